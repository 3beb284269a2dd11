// Package all links every built-in function into the program that imports it.
package all

import (
	// Each of these declares its functions as the program starts.
	_ "github.com/cgsql/cgsql/internal/builtin/compare"
)
