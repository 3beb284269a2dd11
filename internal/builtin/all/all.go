// Package all links every built-in function into the program that imports it.
package all

import (
	// Each of these declares its functions as the program starts.
	_ "github.com/cgsql/cgsql/internal/builtin/aggregate"
	_ "github.com/cgsql/cgsql/internal/builtin/array"
	_ "github.com/cgsql/cgsql/internal/builtin/compare"
	_ "github.com/cgsql/cgsql/internal/builtin/formatting"
	_ "github.com/cgsql/cgsql/internal/builtin/inspect"
	_ "github.com/cgsql/cgsql/internal/builtin/json"
	_ "github.com/cgsql/cgsql/internal/builtin/network"
	_ "github.com/cgsql/cgsql/internal/builtin/number"
	_ "github.com/cgsql/cgsql/internal/builtin/postgis"
	_ "github.com/cgsql/cgsql/internal/builtin/system"
	_ "github.com/cgsql/cgsql/internal/builtin/temporal"
	_ "github.com/cgsql/cgsql/internal/builtin/text"
	_ "github.com/cgsql/cgsql/internal/builtin/vector"
	_ "github.com/cgsql/cgsql/internal/builtin/window"
)
