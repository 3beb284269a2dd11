package types

import (
	"encoding/binary"
	"fmt"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

// Date is the type date.
var Date = declareTemporal(&Type{
	OID: 1082, ArrayOID: 1182, Name: "date", Len: 4,
	AppendText: func(_ *Format, dst []byte, v Value) []byte { return datetime.Date(v.Int()).Append(dst) },
}, datetime.ParseDate, func(d datetime.Date) error {
	_, err := d.AddDays(0)
	return err
})

// Time is the type of a time of day.
var Time = declareTemporal(&Type{
	OID: 1083, ArrayOID: 1183, Name: "time", SQLName: "time without time zone", Len: 8,
	AppendText: func(_ *Format, dst []byte, v Value) []byte { return datetime.Time(v.Int()).Append(dst) },
	Modifier:   precisionModifier("time(%d) without time zone", datetime.RoundMicros),
}, datetime.ParseTime, checkTime)

// TimeTZ is the type of a time of day with an offset from UTC.
var TimeTZ = declareTemporal(&Type{
	OID: 1266, ArrayOID: 1270, Name: "timetz", SQLName: "time with time zone", Len: 12,
	AppendText:  func(_ *Format, dst []byte, v Value) []byte { return datetime.TimeTZ(v.Int()).Append(dst) },
	ParseBinary: parseBinaryTimeTZ,
	AppendBinary: func(dst []byte, v Value) []byte {
		t := datetime.TimeTZ(v.Int())
		return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(dst, uint64(t.Time())), uint32(-t.Offset()))
	},
	Modifier: precisionModifier("time(%d) with time zone", func(packed int64, decimals int) int64 {
		t := datetime.TimeTZ(packed)
		return int64(datetime.Time(datetime.RoundMicros(int64(t.Time()), decimals)).WithOffset(t.Offset()))
	}),
}, datetime.ParseTimeTZ, nil)

// Timestamp is the type of a reading of some clock.
var Timestamp = declareTemporal(&Type{
	OID: 1114, ArrayOID: 1115, Name: "timestamp", SQLName: "timestamp without time zone", Len: 8,
	AppendText: func(_ *Format, dst []byte, v Value) []byte { return datetime.Timestamp(v.Int()).Append(dst, nil) },
	Modifier:   precisionModifier("timestamp(%d) without time zone", datetime.RoundMicros),
}, datetime.ParseTimestamp, checkTimestamp)

// TimestampTZ is the type of an instant, held in UTC and shown in the session's zone.
var TimestampTZ = declareTemporal(&Type{
	OID: 1184, ArrayOID: 1185, Name: "timestamptz", SQLName: "timestamp with time zone", Preferred: true, Len: 8,
	AppendText: func(f *Format, dst []byte, v Value) []byte { return datetime.Timestamp(v.Int()).Append(dst, f.Zone) },
	Modifier:   precisionModifier("timestamp(%d) with time zone", datetime.RoundMicros),
}, datetime.ParseInstant, checkTimestamp)

// declareTemporal completes a type that is held as an integer. With a check of
// its range, that integer is also its binary format.
func declareTemporal[T ~int32 | ~int64](t *Type, parse func(datetime.Settings, string) (T, error), check func(T) error) Of[T] {
	t.Category, t.Compare, t.AppendKey = DateTimeCategory, compareIntegers, appendIntegerKey
	t.Parse = func(f *Format, text string) (Value, error) {
		n, err := parse(datetime.Settings{Zone: f.Zone, Now: f.Now, DateOrder: f.DateOrder}, text)
		return NewInt(int64(n)), err
	}
	if check != nil {
		read, write := integerReader(t.Name, int(t.Len)), integerWriter(int(t.Len))
		t.AppendBinary, t.Store, t.Load, t.Coordinate = write, write, read, integerCoordinate
		t.ParseBinary = func(b []byte) (Value, error) {
			v, err := read(b)
			if err != nil {
				return Null, err
			}
			return v, check(T(v.Int()))
		}
	}
	return declare(t, func(v Value) T { return T(v.Int()) }, func(n T) Value { return NewInt(int64(n)) })
}

func checkTime(t datetime.Time) error {
	if t < 0 || t > datetime.Day {
		return pgerr.New(pgerr.DatetimeFieldOverflow, "time out of range")
	}
	return nil
}

func checkTimestamp(t datetime.Timestamp) error {
	_, err := t.Add(0)
	return err
}

func parseBinaryTimeTZ(b []byte) (Value, error) {
	if len(b) != 12 {
		return Null, errBinary("time with time zone")
	}
	t, west := datetime.Time(binary.BigEndian.Uint64(b)), int(int32(binary.BigEndian.Uint32(b[8:])))
	if west < -datetime.MaxOffset || west > datetime.MaxOffset {
		return Null, pgerr.New(pgerr.InvalidTimeZoneDisplacement, "time zone displacement out of range")
	}
	return NewInt(int64(t.WithOffset(-west))), checkTime(t)
}

// maxDecimals is the precision of every type that holds seconds.
const maxDecimals = 6

func precisionModifier(nameFormat string, round func(n int64, decimals int) int64) *Modifier {
	return &Modifier{
		Parse: func(args []string) (int32, error) {
			numbers, err := modifierNumbers(args, 1)
			if err != nil {
				return 0, err
			}
			return checkDecimals(numbers[0])
		},
		Format: func(modifier int32) string { return fmt.Sprintf(nameFormat, modifier) },
		Apply: func(v Value, modifier int32, _ bool) (Value, error) {
			return NewInt(round(v.Int(), int(modifier))), nil
		},
	}
}

func checkDecimals(decimals int32) (int32, error) {
	if decimals < 0 {
		return 0, pgerr.New(pgerr.InvalidParameterValue, "precision %d must not be negative", decimals)
	}
	return min(decimals, maxDecimals), nil
}
