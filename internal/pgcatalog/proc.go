package pgcatalog

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A routine is a function. A built-in one is described as if a user had defined it.
type routine struct {
	*catalog.Function
	declared *builtin.Func // nil for a user's
	db       *database
	schema   *catalog.Schema
}

var languages = []named{{12, "internal"}, {13, "c"}, {14, "sql"}, {13568, "plpgsql"}}

// firstRoutineOID starts the OIDs of the built-in functions, which are in order of declaration.
const firstRoutineOID catalog.ID = 20000

var builtinRoutines = sync.OnceValue(func() (found []routine) {
	for f := range builtin.All() {
		described := &catalog.Function{
			Header: catalog.Header{ID: firstRoutineOID + catalog.ID(len(found)), Name: f.Name, Comment: f.Doc},
			Result: catalog.TypeOf(f.Result, types.NoModifier), Set: f.Set != nil, Language: "internal", Body: f.Name, Strict: f.Strict,
			Volatility: []catalog.Volatility{catalog.Immutable, catalog.Stable, catalog.Volatile}[f.Volatility],
			Params: each(f.Args, func(t *types.Type) catalog.Param {
				return catalog.Param{Mode: catalog.In, Type: catalog.TypeOf(t, types.NoModifier)}
			}),
		}
		found = append(found, routine{Function: described, declared: f})
	}
	return found
})

func (db *database) routine(oid catalog.ID) (routine, bool) {
	if all := builtinRoutines(); oid >= firstRoutineOID && int(oid-firstRoutineOID) < len(all) {
		r := all[oid-firstRoutineOID]
		r.db, r.schema = db, db.home(r.declared.Extension)
		return r, true
	}
	if f, ok := db.Object(oid).(*catalog.Function); ok {
		return routine{Function: f, db: db, schema: db.SchemaOf(f)}, true
	}
	return routine{}, false
}

func (db *database) routines() (found []routine) {
	for _, r := range builtinRoutines() {
		if db.installed(r.declared.Extension) {
			r, _ = db.routine(r.ID)
			found = append(found, r)
		}
	}
	for schema := range db.Schemas(db.DatabaseID) {
		for f := range db.Functions(schema.ID) {
			found = append(found, routine{Function: f, db: db, schema: schema})
		}
	}
	return found
}

func (db *database) routineName(oid catalog.ID) string {
	if r, ok := db.routine(oid); ok {
		return db.qualified(r.schema, r.Name)
	}
	return ""
}

func (r routine) kind() string {
	if r.declared == nil {
		return either(r.Procedure, "p", "f")
	}
	return either(r.declared.Aggregate != nil, "a", either(r.declared.Window != nil, "w", "f"))
}

func (r routine) word() string    { return either(r.Procedure, "PROCEDURE", "FUNCTION") }
func (r routine) oid() catalog.ID { return r.ID }

func (r routine) estimate(hint string, usual float64) float64 {
	if given, err := strconv.ParseFloat(r.Hints[hint], 32); err == nil {
		return given
	}
	return usual
}

// unusualParams returns the parameters if some are not plain inputs, which is when pg_proc lists them all.
func (r routine) unusualParams() []catalog.Param {
	return either(slices.ContainsFunc(r.Params, func(p catalog.Param) bool { return p.Mode != catalog.In }), r.Params, nil)
}

func paramType(p catalog.Param) uint32 { return p.OID() }

func (r routine) paramNames() []string {
	names := each(r.Params, func(p catalog.Param) string { return p.Name })
	return either(cmp.Or(names...) == "", nil, names)
}

var modeWords = map[catalog.ParamMode]string{catalog.Out: "OUT ", catalog.InOut: "INOUT ", catalog.Variadic: "VARIADIC "}

// paramList prints either the columns of RETURNS TABLE, or the other parameters.
func (r routine) paramList(tableColumns, defaults bool) string {
	var list []string
	for _, p := range r.Params {
		if (p.Mode == catalog.TableColumn) != tableColumns {
			continue
		}
		item := cmp.Or(modeWords[p.Mode], either(r.Procedure, "IN ", "")) + either(p.Name == "", "", parser.QuoteIdentifier(p.Name)+" ") + TypeName(r.db.Path, r.db.declared(p.Type), types.NoModifier)
		if defaults && p.Default != "" {
			item += " DEFAULT " + r.defaultOf(p)
		}
		list = append(list, item)
	}
	return strings.Join(list, ", ")
}

func (r routine) defaultOf(p catalog.Param) string {
	if p.Default == "" {
		return ""
	}
	return r.db.env.Session.ShowExpr(p.Default, nil, &catalog.Column{Name: p.Name, Type: p.Type}, false)
}

func (r routine) resultText() string {
	if r.Procedure {
		return ""
	}
	if columns := r.paramList(true, false); columns != "" {
		return "TABLE(" + columns + ")"
	}
	return either(r.Set, "SETOF ", "") + TypeName(r.db.Path, r.db.declared(r.Result), types.NoModifier)
}

func (r routine) operand(i int) uint32 {
	if i += len(r.Params) - 2; i >= 0 {
		return r.Params[i].OID()
	}
	return 0
}

var (
	_ = virtual("pg_language", pgLanguage, func(*database) []named { return languages },
		id("oid", func(l named) catalog.ID { return l.id }),
		ident("lanname", func(l named) string { return l.name }),
		fixed("lanowner oid 10"),
		flag("lanispl", func(l named) bool { return l.name == "plpgsql" }),
		flag("lanpltrusted", func(l named) bool { return strings.HasSuffix(l.name, "sql") }),
		id("lanplcallfoid", func(l named) catalog.ID { return either(l.name == "plpgsql", l.id, 0) }),
		fixed("laninline oid 0, lanvalidator oid 0, lanacl _aclitem"))

	_ = steady(virtual("pg_proc", pgProc, (*database).routines,
		id("oid", routine.oid),
		ident("proname", func(r routine) string { return r.Name }),
		id("pronamespace", func(r routine) catalog.ID { return r.schema.ID }),
		id("proowner", ownerID[routine]),
		id("prolang", func(r routine) catalog.ID { return idOf(languages, string(r.Language)) }),
		col("procost", types.Float4, func(r routine) float64 { return r.estimate("cost", either(r.declared == nil, 100.0, 1)) }),
		col("prorows", types.Float4, func(r routine) float64 { return r.estimate("rows", either(r.Set, 1000.0, 0)) }),
		fixed("provariadic oid 0, prosupport regproc -"),
		char("prokind", routine.kind),
		flag("prosecdef", func(r routine) bool { return r.SecurityDefiner }),
		flag("proleakproof", func(r routine) bool { return r.Hints["leakproof"] == "true" }),
		flag("proisstrict", func(r routine) bool { return r.Strict }),
		flag("proretset", func(r routine) bool { return r.Set }),
		char("provolatile", func(r routine) string { return string(cmp.Or(r.Volatility, catalog.Volatile)[:1]) }),
		char("proparallel", func(r routine) string { return cmp.Or(r.Hints["parallel"], "unsafe")[:1] }),
		small("pronargs", func(r routine) int { return len(r.Inputs()) }),
		small("pronargdefaults", func(r routine) int {
			return len(slices.DeleteFunc(r.Inputs(), func(p catalog.Param) bool { return p.Default == "" }))
		}),
		id("prorettype", func(r routine) uint32 { return r.Result.OID() }),
		vector("proargtypes", types.OIDVector, func(r routine) []uint32 { return each(r.Inputs(), paramType) }),
		array("proallargtypes", types.OID, func(r routine) []uint32 { return each(r.unusualParams(), paramType) }),
		array("proargmodes", types.Char, func(r routine) []string {
			return each(r.unusualParams(), func(p catalog.Param) string { return string(p.Mode) })
		}),
		array("proargnames", types.Text, routine.paramNames),
		fixed("proargdefaults pg_node_tree, protrftypes _oid"),
		col("prosrc", types.Text, func(r routine) string { return r.Body }),
		fixed("probin text, prosqlbody pg_node_tree"),
		array("proconfig", types.Text, func(r routine) []string {
			return each(r.Settings, func(s [2]string) string { return s[0] + "=" + s[1] })
		}),
		grants[routine]("proacl")))

	_ = virtual("pg_aggregate", 2600, where((*database).routines, func(r routine) bool { return r.kind() == "a" }),
		col("aggfnoid", types.RegProc, func(r routine) uint32 { return uint32(r.ID) }),
		char("aggkind", func(r routine) string { return either(r.declared.OrderedSet, "o", "n") }),
		fixed(`aggnumdirectargs int2 0, aggtransfn regproc -, aggfinalfn regproc -, aggcombinefn regproc -, aggserialfn regproc -,
			aggdeserialfn regproc -, aggmtransfn regproc -, aggminvtransfn regproc -, aggmfinalfn regproc -, aggfinalextra bool f,
			aggmfinalextra bool f, aggfinalmodify char r, aggmfinalmodify char r, aggsortop oid 0, aggtranstype oid 0, aggtransspace int4 0,
			aggmtranstype oid 0, aggmtransspace int4 0, agginitval text, aggminitval text`))

	// An operator has the OID of its function.
	_ = virtual("pg_operator", pgOperator, where((*database).routines, func(r routine) bool { return r.declared != nil && r.declared.Operator != "" }),
		id("oid", routine.oid),
		ident("oprname", func(r routine) string { return r.declared.Operator }),
		id("oprnamespace", func(r routine) catalog.ID { return r.schema.ID }),
		fixed("oprowner oid 10"),
		char("oprkind", func(r routine) string { return either(len(r.Params) == 1, "l", "b") }),
		fixed("oprcanmerge bool f, oprcanhash bool f"),
		id("oprleft", func(r routine) uint32 { return r.operand(0) }),
		id("oprright", func(r routine) uint32 { return r.operand(1) }),
		id("oprresult", func(r routine) uint32 { return r.Result.TypeOID }),
		fixed("oprcom oid 0, oprnegate oid 0"),
		col("oprcode", types.RegProc, func(r routine) uint32 { return uint32(r.ID) }),
		fixed("oprrest regproc -, oprjoin regproc -"))
)
