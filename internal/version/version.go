// Package version says which cgsql this is, and which PostgreSQL it stands in for.
package version

import (
	"fmt"
	"runtime/debug"
)

// The version of PostgreSQL that clients are told, as text and as server_version_num.
const (
	PostgreSQL       = "16.4"
	PostgreSQLNumber = "160004"
)

// Number is cgsql's own version.
const Number = "0.1.0"

// String returns the version, and the commit that the program was built from if Go recorded it.
func String() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return Number
	}
	return describe(info)
}

func describe(info *debug.BuildInfo) string {
	settings := map[string]string{}
	for _, s := range info.Settings {
		settings[s.Key] = s.Value
	}
	switch commit := settings["vcs.revision"]; {
	case settings["vcs.modified"] == "true":
		return fmt.Sprintf("%s (commit %.12s, modified)", Number, commit)
	case commit != "":
		return fmt.Sprintf("%s (commit %.12s)", Number, commit)
	case info.Main.Sum != "": // installed by its module path, where an untagged version ends in the commit
		return fmt.Sprintf("%s (module %s)", Number, info.Main.Version)
	}
	return Number
}
