// Package racetest keeps tests short under the race detector, which makes an index's build twenty times slower.
package racetest

import (
	"runtime/debug"
	"slices"
	"sync"
)

var enabled = sync.OnceValue(func() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
})

// Thinned reports whether to leave out the i-th of many cases that take the same
// paths between goroutines. Without the detector it never does; with it, it keeps one in nine.
func Thinned(i int) bool { return enabled() && i%9 != 2 }
