package builtin

import (
	_ "embed"
	"slices"
	"strings"
)

// lacking names the functions of PostgreSQL and PostGIS that users might call and cgsql does not have.
//
//go:embed lacking.txt
var lacking string

var lackingTypes = []string{
	"macaddr", "macaddr8", "money", "xml", "tsvector", "tsquery", "regconfig", "regcollation", "regoper", "regoperator",
	"point", "line", "lseg", "box", "path", "polygon", "circle",
	"int4range", "int8range", "numrange", "tsrange", "tstzrange", "daterange",
	"int4multirange", "int8multirange", "nummultirange", "tsmultirange", "tstzmultirange", "datemultirange",
}

// LacksFunction reports whether a name that cgsql does not know is a real function all the same, and so no typing error.
func LacksFunction(name string) bool {
	return len(byName[name]) == 0 && slices.Contains(strings.Fields(lacking), name)
}

// LacksType is LacksFunction for a type.
func LacksType(name string) bool { return slices.Contains(lackingTypes, name) }
