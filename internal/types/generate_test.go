package types

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/internal/types/datetime"
)

// literals gives, for each type, a generator of texts that it accepts. The
// ranges are narrow, so that equal and nearly equal values are common.
var literals = map[*Type]*rapid.Generator[string]{
	Bool.Type:        rapid.SampledFrom([]string{"t", "f"}),
	Int2.Type:        rapid.StringMatching(`-?[0-9]{1,4}`),
	Int8.Type:        rapid.StringMatching(`-?[0-9]{1,18}`),
	OID.Type:         rapid.StringMatching(`[0-3]?[0-9]{1,9}`),
	Float4.Type:      rapid.StringMatching(`-?[0-9]{1,3}\.[0-9]{0,3}(e-?[0-9])?|NaN|-?Infinity`),
	Float8.Type:      rapid.StringMatching(`-?[0-9]{1,3}\.[0-9]{0,18}(e-?[0-9]{1,2})?|NaN|-?Infinity`),
	Numeric.Type:     rapid.StringMatching(`-?[019]{1,25}(\.[019]{0,9})?(e-?[0-9]{1,3})?|NaN|-?Infinity`),
	Text.Type:        rapid.StringMatching(`[ab é"\\{},]{0,4}|NULL`),
	BPChar.Type:      rapid.StringMatching(`[ab\t ]{0,4}`),
	Name.Type:        rapid.StringMatching(`[aé]{0,70}`),
	Char.Type:        rapid.StringMatching(`[abé]?`),
	Bytea.Type:       rapid.StringMatching(`\\x(00|01|ff){0,3}`),
	Varbit.Type:      rapid.StringMatching(`[01]{0,18}`),
	UUID.Type:        rapid.StringMatching(`[0f]{32}`),
	Inet.Type:        rapid.StringMatching(`(10\.[01]\.0\.[0-2]|::[0-2]|ff::)(/[12]?[0-9])?`),
	Date.Type:        rapid.StringMatching(datePattern + `( BC)?|-?infinity`),
	Time.Type:        rapid.StringMatching(timePattern + `|24:00`),
	TimeTZ.Type:      rapid.StringMatching(timePattern + offsetPattern),
	Timestamp.Type:   rapid.StringMatching(datePattern + " " + timePattern + `( BC)?|-?infinity`),
	TimestampTZ.Type: rapid.StringMatching(datePattern + "T" + timePattern + "(" + offsetPattern + `)?|-?infinity`),
	Interval.Type:    rapid.StringMatching(`(-?[0-9]{1,2} mons )?(-?[0-9]{1,2} days )?-?[0-9]?` + timePattern),
	Vector.Type:      rapid.StringMatching(vectorPattern),
	Halfvec.Type:     rapid.StringMatching(vectorPattern),
	Sparsevec.Type:   rapid.StringMatching(`\{(1:-?[0-2],)?(2:-?[0-2],)?[34]:-?[0-2]\}/[45]`),
	Geometry.Type:    rapid.StringMatching(`(SRID=3857;)?(POINT\([0-2] -?[0-2]\)|LINESTRING\(0 0,[0-2] 1\)|POLYGON EMPTY)`),
	Geography.Type:   rapid.StringMatching(`POINT\(-?[0-9]{1,3} -?[0-9]{1,3}\)`),
	Box2D.Type:       rapid.StringMatching(`BOX\([0-9] [0-9],[0-9] [0-9]\.5\)`),
	Box3D.Type:       rapid.StringMatching(`BOX3D\([0-9] [0-9] 0,[0-9] [0-9]\.5 [0-9]\)`),
	JSON.Type:        documents(2),
	JSONB.Type:       documents(2),
	JSONPath.Type:    rapid.StringMatching(`(strict )?\$(\.a|\[\*\]|\[0 to last\]|\.\*\*|\.size\(\)| \? \(@ > -1 && !\(@\.b == "x"\)\)){0,3}( [+*] 2){0,2}`),
}

const (
	datePattern   = `[0-3][09][09][1-9]-(0[1-9]|1[0-2])-(0[1-9]|2[0-8])`
	timePattern   = `[01][0-9]:[05][09]:[05][09](\.[0-9]{1,6})?`
	offsetPattern = `[-+]0[0-9](:30)?`
	vectorPattern = `\[(-?[0-2](\.[0-9]{1,5})?(e-[0-9])?,){0,3}-?[0-2]\]`
)

func documents(depth int) *rapid.Generator[string] {
	scalars := rapid.StringMatching(`null|true|false|-?[0-2](\.[05])?|"(a|b|\\n|\\"|\\u00e9|\]){0,2}"`)
	if depth == 0 {
		return scalars
	}
	inner := documents(depth - 1)
	members := rapid.Custom(func(t *rapid.T) string {
		return rapid.StringMatching(`"[ab]{0,2}" ?: ?`).Draw(t, "key") + inner.Draw(t, "value")
	})
	list := func(open string, items *rapid.Generator[string], closing string) *rapid.Generator[string] {
		return rapid.Map(rapid.SliceOfN(items, 0, 3), func(s []string) string { return open + strings.Join(s, " ,") + closing })
	}
	return rapid.OneOf(scalars, list("[", inner, "]"), list("{ ", members, "}"))
}

func testFormat(t rapid.TB) *Format {
	f := DefaultFormat()
	var err error
	if f.Zone, err = datetime.LoadZone("america/new_york"); err != nil {
		t.Fatal(err)
	}
	return f
}

func drawValue(t *rapid.T, typ *Type) Value {
	if typ.Elem != nil {
		return drawArray(t, typ.Elem)
	}
	text := literals[typ].Draw(t, "text")
	v, err := typ.Parse(testFormat(t), text)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return v
}

func drawArray(t *rapid.T, elem *Type) Value {
	a := &Array{}
	for range rapid.IntRange(0, 2).Draw(t, "rank") {
		a.Dims = append(a.Dims, Dim{rapid.IntRange(0, 1).Draw(t, "lower"), rapid.IntRange(1, 2).Draw(t, "length")})
	}
	count, _ := CountElems(a.Dims)
	a.Elems = make([]Value, count)
	for i := range a.Elems {
		if rapid.IntRange(0, 3).Draw(t, "null") < 3 {
			a.Elems[i] = drawValue(t, elem)
		}
	}
	return makeArray(a)
}

// checkEachType runs a property for each type that has literals, and for its array type.
func checkEachType(t *testing.T, property func(*rapid.T, *Type)) {
	for elem := range literals {
		for _, typ := range []*Type{elem, elem.Array} {
			t.Run(typ.Name, func(t *testing.T) { rapid.Check(t, func(t *rapid.T) { property(t, typ) }) })
		}
	}
}
