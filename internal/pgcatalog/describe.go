package pgcatalog

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// The functions that print definitions and comments.

// describe declares a function whose result is NULL if body returns "".
// The arguments after the first least may be left out.
func describe(name, doc string, least int, body func(*builtin.Call, types.Row) string, args ...builtin.Handle) {
	impl := builtin.StrictN(types.Raw(types.Text.Type), func(c *builtin.Call, args types.Row) (types.Value, error) {
		return orNull(body(c, args)), nil
	}, args...)
	builtin.DefineStable(name, doc, impl.Prefixes(least)...)
}

func objectID(v types.Value) catalog.ID { return catalog.ID(v.Int()) }

func isPretty(args types.Row, i int) bool { return builtin.Optional(args, i, types.Bool, false) }

func init() {
	oid, pretty := types.OID, types.Bool
	builtin.DefineStable("format_type", "The SQL name of a type with a modifier.",
		builtin.StrictN(types.Raw(types.Text.Type), formatType, oid, types.Int4).Lenient())
	describe("pg_get_expr", "A stored expression over a table.", 2, func(c *builtin.Call, args types.Row) string {
		db := open(c.Env)
		return db.showNodeTree(args[0].Str(), db.Table(objectID(args[1])), isPretty(args, 2))
	}, types.NodeTree, oid, pretty)
	describe("pg_get_indexdef", "The definition of an index, or of its nth column.", 1, indexDefinition, oid, types.Int4, pretty)
	describe("pg_get_constraintdef", "The definition of a constraint.", 1, func(c *builtin.Call, args types.Row) string {
		if found, ok := indexed(c, (*database).allConstraints, constraint.oid)[objectID(args[0])]; ok {
			return found.definition(isPretty(args, 1))
		}
		return ""
	}, oid, pretty)
	describe("pg_get_triggerdef", "The definition of a trigger.", 1, func(c *builtin.Call, args types.Row) string {
		db := open(c.Env)
		if t, ok := db.Object(objectID(args[0])).(*catalog.Trigger); ok {
			return db.triggerDefinition(t, isPretty(args, 1))
		}
		return ""
	}, oid, pretty)
	describe("pg_get_viewdef", "The query of a view.", 1, func(c *builtin.Call, args types.Row) string {
		r, _ := open(c.Env).relation(objectID(args[0]))
		return r.query(isPretty(args, 1))
	}, oid, pretty)
	builtin.DefineStable("pg_get_viewdef", "The query of a view.",
		builtin.StrictN(types.Raw(types.Text.Type), namedViewDefinition, types.Text, pretty).Prefixes(1)...)
	describe("pg_get_ruledef", "The rule that makes a view.", 1, func(c *builtin.Call, args types.Row) string {
		r, _ := open(c.Env).relation(objectID(args[0]))
		if query := r.query(isPretty(args, 1)); query != "" {
			return fmt.Sprintf("CREATE RULE \"_RETURN\" AS\n    ON SELECT TO %s DO INSTEAD %s", r.sqlName(), query)
		}
		return ""
	}, oid, pretty)
	for _, name := range []string{"pg_get_statisticsobjdef", "pg_get_statisticsobjdef_columns", "pg_get_partkeydef"} {
		describe(name, "NULL, as there is nothing of the kind.", 1, func(*builtin.Call, types.Row) string { return "" }, oid)
	}
	builtin.DefineStable("pg_get_serial_sequence", "The sequence that a table's column owns.",
		builtin.Strict2(types.Text, types.Text, types.Raw(types.Text.Type), serialSequence))

}

func init() {
	oid := types.OID
	describeRoutine("pg_get_function_arguments", "A function's parameters.", func(r routine) string { return r.paramList(false, true) })
	describeRoutine("pg_get_function_identity_arguments", "A function's parameters, without defaults.", func(r routine) string { return r.paramList(false, false) })
	describeRoutine("pg_get_function_result", "A function's result.", routine.resultText)
	describeRoutine("pg_get_functiondef", "The definition of a function.", routine.definition)
	describe("pg_get_function_sqlbody", "NULL, as every body is a string.", 1, func(*builtin.Call, types.Row) string { return "" }, oid)

	describe("pg_describe_object", "An object's kind and name, given its catalog, its OID and a column.", 3, func(c *builtin.Call, args types.Row) string {
		return open(c.Env).describeObject(address{objectID(args[0]), objectID(args[1]), catalog.ColumnID(args[2].Int())})
	}, oid, oid, types.Int4)
	describe("obj_description", "The comment on an object of a catalog.", 1, objectComment, oid, types.Name)
	describe("shobj_description", "The comment on a database or role.", 2, func(c *builtin.Call, args types.Row) string {
		db := open(c.Env)
		if o := db.Object(objectID(args[0])); o != nil && o.Head().Parent == 0 && args[1].Str() == either(db.Role(o.Head().ID) != nil, "pg_authid", "pg_database") {
			return o.Head().Comment
		}
		return ""
	}, oid, types.Name)
	describe("col_description", "The comment on a table's nth column.", 2, func(c *builtin.Call, args types.Row) string {
		r, _ := open(c.Env).relation(objectID(args[0]))
		table, column := r.table, catalog.ColumnID(args[1].Int())
		if table == nil || int64(column) != args[1].Int() || table.Position(column) < 0 {
			return ""
		}
		return table.Column(column).Comment
	}, oid, types.Int4)
}

func formatType(c *builtin.Call, args types.Row) (types.Value, error) {
	if args[0].IsNull() {
		return types.Null, nil
	}
	path := c.Session.Path()
	t, modifier := path.Type(types.OID.Get(args[0])), types.NoModifier
	if t == nil {
		return types.NewString(either(args[0].Int() == 0, "-", "???")), nil
	}
	if !args[1].IsNull() && args[1].Int() >= 0 {
		modifier = int32(args[1].Int())
	} else if !args[1].IsNull() && cmp.Or(t.Elem, t) == types.BPChar.Type {
		return types.NewString(types.BPChar.Name + either(isArray(t), "[]", "")), nil // character alone would mean character(1)
	}
	return types.NewString(TypeName(path, t, modifier)), nil
}

func indexDefinition(c *builtin.Call, args types.Row) string {
	r, _ := open(c.Env).relation(objectID(args[0]))
	switch n := int(builtin.Optional(args, 1, types.Int4, 0)); {
	case r.index == nil || n < 0 || n > len(r.index.Keys)+len(r.included()):
		return ""
	case n == 0:
		return r.indexDefinition(isPretty(args, 2))
	case n <= len(r.index.Keys):
		return r.keyText(r.index.Keys[n-1], isPretty(args, 2))
	default:
		return r.keyText(catalog.Key{Column: r.included()[n-1-len(r.index.Keys)]}, false)
	}
}

func namedViewDefinition(c *builtin.Call, args types.Row) (types.Value, error) {
	db := open(c.Env)
	oid, err := Lookup(db.Path, types.RegClass.Type, args[0].Str())
	r, _ := db.relation(oid)
	return orNull(r.query(isPretty(args, 1))), err
}

func serialSequence(c *builtin.Call, tableName, column string) (types.Value, error) {
	db := open(c.Env)
	oid, err := Lookup(db.Path, types.RegClass.Type, tableName)
	if err != nil {
		return types.Null, err
	}
	r, _ := db.relation(oid)
	if r.table == nil || r.table.Find(column) < 0 {
		return types.Null, pgerr.New(pgerr.UndefinedColumn, "column \"%s\" of relation \"%s\" does not exist", column, tableName)
	}
	if sequence, ok := indexed(c, ofKind("S"), ownerOf)[catalog.Ref{Object: oid, Column: r.table.Columns[r.table.Find(column)].ID}]; ok {
		return types.NewString(fullName(sequence.schema, sequence.Name)), nil
	}
	return types.Null, nil
}

func describeRoutine(name, doc string, show func(routine) string) {
	builtin.DefineStable(name, doc, builtin.Strict1(types.OID, types.Raw(types.Text.Type), func(c *builtin.Call, oid uint32) (types.Value, error) {
		if r, ok := open(c.Env).routine(catalog.ID(oid)); ok {
			return either(r.Procedure && name == "pg_get_function_result", types.Null, types.NewString(show(r))), nil
		}
		return types.Null, nil
	}))
}

func (r routine) definition() string {
	traits := either(r.Volatility == catalog.Immutable || r.Volatility == catalog.Stable, " "+strings.ToUpper(string(r.Volatility)), "") +
		either(r.Hints["parallel"] == "safe" || r.Hints["parallel"] == "restricted", " PARALLEL "+strings.ToUpper(r.Hints["parallel"]), "") +
		either(r.Strict, " STRICT", "") + either(r.SecurityDefiner, " SECURITY DEFINER", "")
	if traits != "" {
		traits += "\n"
	}
	for _, s := range r.Settings {
		values := each(strings.Split(s[1], ", "), parser.QuoteLiteral)
		traits += fmt.Sprintf(" SET %s TO %s\n", s[0], either(s[0] == "search_path", strings.Join(values, ", "), parser.QuoteLiteral(s[1])))
	}
	tag := "$" + strings.ToLower(r.word())
	for strings.Contains(r.Body, tag) {
		tag += "x"
	}
	return fmt.Sprintf("CREATE OR REPLACE %s %s(%s)\n%s LANGUAGE %s\n%sAS %s$%s%[7]s$\n", r.word(),
		fullName(r.schema, r.Name), r.paramList(false, true), either(r.Procedure, "", " RETURNS "+r.resultText()+"\n"), r.Language, traits, tag, r.Body)
}

func objectComment(c *builtin.Call, args types.Row) string {
	comments := indexed(c, (*database).descriptions, func(d description) address { return d.address })
	classes := []catalog.ID{pgClass, pgType, pgProc, pgNamespace, pgConstraint, pgTrigger, pgExtension}
	if len(args) > 1 {
		t := tableByName[[2]string{systemSchema, args[1].Str()}]
		if t == nil {
			return ""
		}
		classes = []catalog.ID{t.described.ID}
	}
	return cmp.Or(each(classes, func(class catalog.ID) string { return comments[address{class, objectID(args[0]), 0}].text })...)
}
