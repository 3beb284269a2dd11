package version

import (
	"runtime/debug"
	"testing"
)

func TestNamesTheCommit(t *testing.T) {
	commit := debug.BuildSetting{Key: "vcs.revision", Value: "0123456789abcdef"}
	for want, info := range map[string]debug.BuildInfo{
		"":                                 {},
		" (commit 0123456789ab)":           {Settings: []debug.BuildSetting{commit}},
		" (commit 0123456789ab, modified)": {Settings: []debug.BuildSetting{commit, {Key: "vcs.modified", Value: "true"}}},
		" (module v0.1.0)":                 {Main: debug.Module{Version: "v0.1.0", Sum: "h1:"}},
	} {
		if got := describe(&info); got != Number+want {
			t.Errorf("got %q, want %q", got, Number+want)
		}
	}
}
