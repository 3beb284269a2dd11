package parquetrows

import (
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cgsql/cgsql/internal/importer/record"
	"github.com/cgsql/cgsql/internal/types"
)

// A scalar says how the values of a leaf column become cells.
type scalar struct {
	record.Column
	kind  record.Kind
	text  func(parquet.Value) string
	float func(parquet.Value) float64 // set for the floating-point types
}

func typed(kind record.Kind, sqlType string, text func(parquet.Value) string) scalar {
	return scalar{Column: record.Column{Type: sqlType}, kind: kind, text: text}
}

func floating(sqlType string, bits int, float func(parquet.Value) float64) scalar {
	s := typed(record.Number, sqlType, func(v parquet.Value) string { return strconv.FormatFloat(float(v), 'g', -1, bits) })
	s.float = float
	return s
}

// scalarOf falls back on the file's own declaration, since the library drops the annotations that it lacks, such as Float16.
func scalarOf(c *parquet.Column, declared *format.SchemaElement) scalar {
	s, ok := annotated(cmp.Or(c.Type().LogicalType(), &declared.LogicalType))
	if !ok {
		s = physical(c.Type().Kind())
	}
	s.Name = c.Name()
	return s
}

const isoTime = "2006-01-02T15:04:05.999999999"

func annotated(logical *format.LogicalType) (s scalar, ok bool) {
	switch t := logical.Value.(type) {
	case *format.StringType, *format.EnumType:
		s = typed(record.String, "", bytesText)
	case *format.JsonType:
		s = typed(record.JSON, "", bytesText)
	case *format.UUIDType:
		s = typed(record.String, "uuid", func(v parquet.Value) string { return hex.EncodeToString(v.ByteArray()) })
	case *format.DecimalType:
		s = typed(record.Number, "numeric", func(v parquet.Value) string { return decimalText(v, int(t.Scale)) })
	case *format.Float16Type:
		s = floating("real", 32, func(v parquet.Value) float64 {
			return float64(types.FromHalf(binary.LittleEndian.Uint16(v.ByteArray())))
		})
	case *format.DateType:
		s = typed(record.String, "", func(v parquet.Value) string {
			return time.Unix(0, 0).UTC().AddDate(0, 0, int(v.Int32())).Format(time.DateOnly)
		})
	case *format.TimeType:
		s = typed(record.String, "time", func(v parquet.Value) string { return instant(v, t.Unit).Format("15:04:05.999999") })
	case *format.TimestampType:
		layout := isoTime
		if t.IsAdjustedToUTC {
			layout += "Z"
		}
		s = typed(record.String, "", func(v parquet.Value) string { return instant(v, t.Unit).Format(layout) })
	case *format.IntType:
		return typed(record.Number, "", unsignedText), !t.IsSigned
	case *format.GeometryType:
		s = shape(t.CRS)
	case *format.GeographyType:
		s = shape(t.CRS)
	default:
		return s, false
	}
	return s, true
}

func shape(system string) scalar {
	return scalar{Column: record.Column{IsShape: true, System: systemName(system)}, kind: record.Bytes, text: bytesText}
}

func physical(kind parquet.Kind) scalar {
	switch kind {
	case parquet.Boolean:
		return typed(record.Bool, "", func(v parquet.Value) string { return strconv.FormatBool(v.Boolean()) })
	case parquet.Int32, parquet.Int64:
		return typed(record.Number, "", func(v parquet.Value) string { return strconv.FormatInt(integer(v), 10) })
	case parquet.Int96:
		return typed(record.String, "", julianText)
	case parquet.Float:
		return floating("real", 32, func(v parquet.Value) float64 { return float64(v.Float()) })
	case parquet.Double:
		return floating("double precision", 64, parquet.Value.Double)
	}
	return typed(record.Bytes, "", bytesText)
}

func bytesText(v parquet.Value) string { return string(v.ByteArray()) }

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func unsignedText(v parquet.Value) string {
	if v.Kind() == parquet.Int32 {
		return strconv.FormatUint(uint64(v.Uint32()), 10)
	}
	return strconv.FormatUint(v.Uint64(), 10)
}

func instant(v parquet.Value, unit format.TimeUnit) time.Time {
	tick := unit.Value.Duration()
	perSecond := int64(time.Second / tick)
	return time.Unix(integer(v)/perSecond, integer(v)%perSecond*int64(tick)).UTC()
}

// julianText reads the timestamps of Impala and Spark: nanoseconds within a Julian day, in UTC.
func julianText(v parquet.Value) string {
	const unixEpochDay, secondsADay = 2440588, 86400
	words := v.Int96()
	return time.Unix((int64(words[2])-unixEpochDay)*secondsADay, int64(words[1])<<32|int64(words[0])).UTC().Format(isoTime + "Z")
}

func decimalText(v parquet.Value, scale int) string {
	digits := new(big.Int)
	if kind := v.Kind(); kind == parquet.Int32 || kind == parquet.Int64 {
		digits.SetInt64(integer(v))
	} else if raw := v.ByteArray(); digits.SetBytes(raw).BitLen() == 8*len(raw) && len(raw) > 0 { // two's complement
		digits.Sub(digits, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
	}
	return digits.String() + "e" + strconv.Itoa(-scale)
}
