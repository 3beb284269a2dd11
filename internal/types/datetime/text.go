package datetime

import (
	"bytes"
	"strconv"
	"time"
)

// appendPadded appends a number that is not negative, with zeros up to a width.
func appendPadded[N int | int64 | uint64](dst []byte, n N, width int) []byte {
	for limit := N(1); width > 1; width-- {
		if limit *= 10; n < limit {
			dst = append(dst, '0')
		}
	}
	return strconv.AppendUint(dst, uint64(n), 10)
}

// appendSeconds appends microseconds as seconds, with no trailing zeros.
func appendSeconds(dst []byte, micros uint64, width int) []byte {
	dst = appendPadded(dst, micros/Second, width)
	if micros%Second == 0 {
		return dst
	}
	return bytes.TrimRight(appendPadded(append(dst, '.'), micros%Second, 6), "0")
}

func appendClock(dst []byte, micros uint64, hourWidth int) []byte {
	dst = append(appendPadded(dst, micros/Hour, hourWidth), ':')
	dst = append(appendPadded(dst, micros%Hour/Minute, 2), ':')
	return appendSeconds(dst, micros%Minute, 2)
}

// appendOffset leaves out seconds that are zero, and such minutes too if it may.
func appendOffset(dst []byte, offset int, alwaysMinutes bool) []byte {
	sign := byte('+')
	if offset < 0 {
		sign, offset = '-', -offset
	}
	dst = appendPadded(append(dst, sign), offset/3600, 2)
	if offset%3600 != 0 || alwaysMinutes {
		dst = appendPadded(append(dst, ':'), offset/60%60, 2)
	}
	if offset%60 != 0 {
		dst = appendPadded(append(dst, ':'), offset%60, 2)
	}
	return dst
}

// appendWith appends d, with whatever middle adds between the day and the era.
func (d Date) appendWith(dst []byte, middle func([]byte) []byte) []byte {
	switch d {
	case DateInfinity:
		return append(dst, "infinity"...)
	case DateMinusInfinity:
		return append(dst, "-infinity"...)
	}
	year, month, day := d.civil()
	era := ""
	if year <= 0 {
		year, era = 1-year, " BC"
	}
	dst = append(appendPadded(dst, year, 4), '-')
	dst = append(appendPadded(dst, month, 2), '-')
	return append(middle(appendPadded(dst, day, 2)), era...)
}

// Append appends d in the ISO style.
func (d Date) Append(dst []byte) []byte {
	return d.appendWith(dst, func(dst []byte) []byte { return dst })
}

// Append appends t as hh:mm:ss, with any fraction.
func (t Time) Append(dst []byte) []byte { return appendClock(dst, uint64(t), 2) }

// Append appends t and its offset.
func (t TimeTZ) Append(dst []byte) []byte {
	return appendOffset(t.Time().Append(dst), t.Offset(), false)
}

// Append appends t in SQL's ISO style. With a zone, t is an instant, shown on
// that zone's clock with its offset.
func (t Timestamp) Append(dst []byte, zone *time.Location) []byte { return t.appendAs(dst, zone, ' ') }

// AppendJSON is Append in the style of JSON and XML Schema.
func (t Timestamp) AppendJSON(dst []byte, zone *time.Location) []byte {
	return t.appendAs(dst, zone, 'T')
}

func (t Timestamp) appendAs(dst []byte, zone *time.Location, separator byte) []byte {
	local := t
	if zone != nil {
		local = t.In(zone)
	}
	return local.Date().appendWith(dst, func(dst []byte) []byte {
		dst = local.Time().Append(append(dst, separator))
		if zone == nil {
			return dst
		}
		return appendOffset(dst, int((local-t)/Second), separator == 'T')
	})
}
