package datetime

import (
	"fmt"
	"math"
	"strconv"
	"time"
)

// SessionZone reads the setting TimeZone. It is LoadZone, except that a plain number counts hours east of UTC.
func SessionZone(name string) (*time.Location, error) {
	hours, err := strconv.ParseFloat(name, 64)
	if err != nil || !(math.Abs(hours) < 168) {
		return LoadZone(name)
	}
	seconds := int(math.Abs(hours) * 3600)
	offset := fmt.Sprintf("%02d", seconds/3600)
	if seconds%3600 != 0 {
		offset += fmt.Sprintf(":%02d", seconds/60%60)
	}
	if hours < 0 {
		return time.FixedZone("<-"+offset+">+"+offset, -seconds), nil
	}
	return time.FixedZone("<+"+offset+">-"+offset, seconds), nil
}
