// Package version says which cgsql this is, and which PostgreSQL it stands in for.
package version

import "runtime/debug"

// The version of PostgreSQL that clients are told, as text and as server_version_num.
const (
	PostgreSQL       = "16.4"
	PostgreSQLNumber = "160004"
)

// String returns cgsql's own version.
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
