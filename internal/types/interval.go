package types

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

// Interval is the type of a length of time.
var Interval = declare(&Type{
	OID: 1186, ArrayOID: 1187, Name: "interval", Category: TimespanCategory, Preferred: true, Len: 16,
	Parse: func(_ *Format, text string) (Value, error) { return parseInterval(text, NoModifier) },
	AppendText: func(f *Format, dst []byte, v Value) []byte {
		return getInterval(v).Append(dst, f.IntervalStyle)
	},
	ParseBinary: func(b []byte) (Value, error) {
		if len(b) != 16 {
			return Null, errBinary("interval")
		}
		days, months := binary.BigEndian.Uint32(b[8:]), binary.BigEndian.Uint32(b[12:])
		return Value{binary.BigEndian.Uint64(b), calendarPart{int32(months), int32(days)}}, nil
	},
	AppendBinary: func(dst []byte, v Value) []byte {
		span := getInterval(v)
		dst = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(dst, v.bits), uint32(span.Days))
		return binary.BigEndian.AppendUint32(dst, uint32(span.Months))
	},
	Compare: func(a, b Value) int { return getInterval(a).Compare(getInterval(b)) },
	AppendKey: func(dst []byte, v Value) []byte {
		days, micros := getInterval(v).Span()
		return appendIntegerKey(appendIntegerKey(dst, NewInt(days)), NewInt(micros))
	},
	Modifier: &Modifier{Parse: parseIntervalModifier, Format: formatIntervalModifier, Apply: fitInterval, ParseValue: parseInterval},
}, getInterval, makeInterval)

// A calendarPart is the rest of an interval whose microseconds are the Value's bits.
type calendarPart struct{ months, days int32 }

func getInterval(v Value) datetime.Interval {
	part := v.ref.(calendarPart)
	return datetime.Interval{Months: part.months, Days: part.days, Micros: v.Int()}
}

func makeInterval(v datetime.Interval) Value {
	return Value{uint64(v.Micros), calendarPart{v.Months, v.Days}}
}

// An interval's modifier has a mask of its fields, as the grammar numbers them,
// above 16 bits of precision.
const (
	fieldMonth, fieldYear, fieldDay     = 1 << 1, 1 << 2, 1 << 3
	fieldHour, fieldMinute, fieldSecond = 1 << 10, 1 << 11, 1 << 12
	everyField                          = 0x7fff
	fullPrecision                       = 0xffff
)

var intervalFields = map[int32]struct {
	name string
	last datetime.Unit
}{
	everyField:                            {"", datetime.Seconds},
	fieldYear:                             {" year", datetime.Years},
	fieldMonth:                            {" month", datetime.Months},
	fieldDay:                              {" day", datetime.Days},
	fieldHour:                             {" hour", datetime.Hours},
	fieldMinute:                           {" minute", datetime.Minutes},
	fieldSecond:                           {" second", datetime.Seconds},
	fieldYear | fieldMonth:                {" year to month", datetime.Months},
	fieldDay | fieldHour:                  {" day to hour", datetime.Hours},
	fieldDay | fieldHour | fieldMinute:    {" day to minute", datetime.Minutes},
	fieldHour | fieldMinute:               {" hour to minute", datetime.Minutes},
	fieldHour | fieldMinute | fieldSecond: {" hour to second", datetime.Seconds},
	fieldMinute | fieldSecond:             {" minute to second", datetime.Seconds},

	fieldDay | fieldHour | fieldMinute | fieldSecond: {" day to second", datetime.Seconds},
}

func lastIntervalField(modifier int32) datetime.Unit {
	return intervalFields[modifier>>16&everyField].last
}

func parseInterval(text string, modifier int32) (Value, error) {
	if modifier>>16 == fieldMinute|fieldSecond && strings.Count(text, ":") == 1 && !strings.Contains(text, ".") {
		text = strings.TrimSpace(text) + ".0" // with a fraction, 1:30 reads as minutes and seconds
	}
	v, err := datetime.ParseInterval(text, lastIntervalField(modifier))
	return makeInterval(v), err
}

func parseIntervalModifier(args []string) (int32, error) {
	numbers, err := modifierNumbers(args, 2)
	if err != nil {
		return 0, err
	}
	if _, ok := intervalFields[numbers[0]]; !ok {
		return 0, pgerr.New(pgerr.InvalidParameterValue, "invalid INTERVAL type modifier")
	}
	decimals := int32(fullPrecision)
	if len(args) == 2 {
		decimals, err = checkDecimals(numbers[1])
	}
	return numbers[0]<<16 | decimals, err
}

func formatIntervalModifier(modifier int32) string {
	name := "interval" + intervalFields[modifier>>16].name
	if decimals := modifier & fullPrecision; decimals != fullPrecision {
		return fmt.Sprintf("%s(%d)", name, decimals)
	}
	return name
}

func fitInterval(v Value, modifier int32, _ bool) (Value, error) {
	span := getInterval(v)
	if last := lastIntervalField(modifier); last != datetime.Seconds {
		span, _ = span.Truncate(last)
	}
	span.Micros = datetime.RoundMicros(span.Micros, int(min(modifier&fullPrecision, maxDecimals)))
	return makeInterval(span), nil
}
