package pgcatalog

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

var accessMethods = []named{
	{2, "heap"}, {403, "btree"}, {405, "hash"}, {783, "gist"}, {2742, "gin"}, {3580, "brin"}, {4000, "spgist"},
	{4100, "cubegraph"}, {4101, "hnsw"}, {4102, "ivfflat"},
}

func methodName(index *catalog.Index) string { return cmp.Or(index.Using, "btree") }

func (r relation) indexedTable() *catalog.Table { return r.db.Table(r.index.Table) }

// included returns the columns of an index's INCLUDE that its table still has.
func (r relation) included() []catalog.ColumnID {
	table := r.indexedTable()
	return slices.DeleteFunc(slices.Clone(r.index.Included), func(c catalog.ColumnID) bool { return table.Position(c) < 0 })
}

func (r relation) indexColumns() (columns []catalog.Column) {
	table := r.indexedTable()
	for i, c := range append(r.index.Columns(), r.included()...) {
		column := catalog.Column{ID: catalog.ColumnID(i + 1)}
		if c != 0 {
			column.Name, column.Type = table.Column(c).Name, table.Column(c).Type
		} else {
			column.Name, column.Type = keyName(r.index.Keys[i].Expr), r.index.Keys[i].Type
		}
		columns = append(columns, column)
	}
	return columns
}

// keyName names an index's column after the function or column with which its expression starts.
func keyName(expr string) string {
	node, _ := parser.ParseExpr(expr)
	for node.GetTypeCast() != nil {
		node = node.GetTypeCast().Arg
	}
	if names := slices.Concat(node.GetFuncCall().GetFuncname(), node.GetColumnRef().GetFields()); len(names) > 0 {
		return names[len(names)-1].GetString_().GetSval()
	}
	return either(node.GetCoalesceExpr() != nil, "coalesce", "expr")
}

// isCall reports whether an expression is a call, which needs no parentheses as an index's key.
func isCall(expr string) bool {
	node, _ := parser.ParseExpr(expr)
	return node.GetFuncCall() != nil || node.GetCoalesceExpr() != nil || node.GetMinMaxExpr() != nil
}

func columnList(table *catalog.Table, columns []catalog.ColumnID) string {
	return strings.Join(each(columns, func(c catalog.ColumnID) string { return parser.QuoteIdentifier(table.Column(c).Name) }), ", ")
}

func (r relation) keyText(key catalog.Key, pretty bool) string {
	if key.Column != 0 {
		return columnList(r.indexedTable(), []catalog.ColumnID{key.Column})
	}
	shown := r.db.env.Session.ShowExpr(key.Expr, r.indexedTable(), nil, pretty)
	return either(isCall(key.Expr), shown, "("+shown+")")
}

func (r relation) keyDefinition(key catalog.Key, pretty bool) string {
	definition := r.keyText(key, pretty)
	if class := key.Class; class != "" && class != defaultClass(r.index, key) {
		definition += " " + r.db.qualified(r.db.home(either(r.index.Method == catalog.CubeGraph, key.DataType().Extension, "")), class)
	}
	if key.Descending {
		definition += " DESC"
	}
	if key.NullsFirst != key.Descending {
		definition += either(key.NullsFirst, " NULLS FIRST", " NULLS LAST")
	}
	return definition
}

func (r relation) includeClause() string {
	return either(len(r.included()) == 0, "", " INCLUDE ("+columnList(r.indexedTable(), r.included())+")")
}

func (r relation) indexDefinition(pretty bool) string {
	index, table := r.index, r.indexedTable()
	on := either(pretty, r.db.relationOf(table, r.schema).sqlName(), fullName(r.schema, table.Name))
	keys := each(index.Keys, func(key catalog.Key) string { return r.keyDefinition(key, pretty) })
	definition := fmt.Sprintf("CREATE %sINDEX %s ON %s USING %s (%s)%s%s", either(index.Unique, "UNIQUE ", ""), parser.QuoteIdentifier(index.Name),
		on, methodName(index), strings.Join(keys, ", "), r.includeClause(), either(index.NullsNotDistinct, " NULLS NOT DISTINCT", ""))
	if len(index.Options) > 0 {
		definition += " WITH (" + strings.Join(each(index.Options, optionDefinition), ", ") + ")"
	}
	if index.Predicate != "" {
		definition += " WHERE " + r.db.env.Session.ShowExpr(index.Predicate, table, nil, pretty)
	}
	return definition
}

func optionDefinition(option string) string {
	name, value, _ := strings.Cut(option, "=")
	return name + "=" + either(parser.QuoteIdentifier(value) == value, value, parser.QuoteLiteral(value))
}

func defaultClass(index *catalog.Index, key catalog.Key) string {
	switch t := key.DataType(); {
	case index.Method == catalog.Spatial:
		return "gist_" + t.Name + either(t == types.Geometry.Type, "_ops_2d", "_ops")
	case t == types.Varchar.Type:
		return "text_ops"
	default:
		return t.Name + "_ops"
	}
}

// An operatorClass is listed once an index uses it, since any type with an order can be indexed.
type operatorClass struct {
	name, method string
	input        uint32
	isDefault    bool
}

func classOf(index *catalog.Index, key catalog.Key) operatorClass {
	usual := defaultClass(index, key)
	return operatorClass{cmp.Or(key.Class, usual), methodName(index), key.TypeOID, key.Class == "" || key.Class == usual}
}

var classOIDs struct {
	sync.Mutex
	given map[operatorClass]uint32
}

// oid numbers the classes as they are first seen.
func (c operatorClass) oid() uint32 {
	const first = 10000
	classOIDs.Lock()
	defer classOIDs.Unlock()
	if classOIDs.given == nil {
		classOIDs.given = map[operatorClass]uint32{}
	}
	classOIDs.given[c] = cmp.Or(classOIDs.given[c], uint32(first+len(classOIDs.given)))
	return classOIDs.given[c]
}

func (db *database) operatorClasses() (found []operatorClass) {
	for _, r := range ofKind("i")(db) {
		for _, key := range r.index.Keys {
			if class := classOf(r.index, key); !slices.Contains(found, class) {
				found = append(found, class)
			}
		}
	}
	return found
}

func (r relation) keyExprs() string {
	return nodeTree(0, slices.DeleteFunc(each(r.index.Keys, func(k catalog.Key) string { return k.Expr }), func(e string) bool { return e == "" })...)
}

var (
	_ = virtual("pg_am", 2601, func(*database) []named { return accessMethods },
		id("oid", func(m named) catalog.ID { return m.id }),
		ident("amname", func(m named) string { return m.name }),
		fixed("amhandler regproc -"),
		char("amtype", func(m named) string { return either(m.name == "heap", "t", "i") }))

	_ = steady(virtual("pg_opclass", 2616, (*database).operatorClasses,
		id("oid", operatorClass.oid),
		id("opcmethod", func(c operatorClass) catalog.ID { return idOf(accessMethods, c.method) }),
		ident("opcname", func(c operatorClass) string { return c.name }),
		fixed("opcnamespace oid 11, opcowner oid 10, opcfamily oid 0"),
		id("opcintype", func(c operatorClass) uint32 { return c.input }),
		flag("opcdefault", func(c operatorClass) bool { return c.isDefault }),
		fixed("opckeytype oid 0")))

	_ = steady(virtual("pg_index", 2610, ofKind("i"),
		id("indexrelid", relation.oid),
		id("indrelid", func(r relation) catalog.ID { return r.index.Table }),
		small("indnatts", func(r relation) int { return len(r.index.Keys) + len(r.included()) }),
		small("indnkeyatts", func(r relation) int { return len(r.index.Keys) }),
		flag("indisunique", func(r relation) bool { return r.index.Unique }),
		flag("indnullsnotdistinct", func(r relation) bool { return r.index.NullsNotDistinct }),
		flag("indisprimary", func(r relation) bool { return r.index.Constraint == catalog.PrimaryKey }),
		fixed("indisexclusion bool f"),
		flag("indimmediate", func(r relation) bool { return r.index.Deferral == "" }),
		fixed("indisclustered bool f, indisvalid bool t, indcheckxmin bool f, indisready bool t, indislive bool t, indisreplident bool f"),
		vector("indkey", types.Int2Vector, func(r relation) []catalog.ColumnID { return append(r.index.Columns(), r.included()...) }),
		vector("indcollation", types.OIDVector, func(r relation) []catalog.ID {
			return each(r.index.Keys, func(k catalog.Key) catalog.ID { return collationOf(k.DataType()) })
		}),
		vector("indclass", types.OIDVector, func(r relation) []uint32 {
			return each(r.index.Keys, func(k catalog.Key) uint32 { return classOf(r.index, k).oid() })
		}),
		vector("indoption", types.Int2Vector, func(r relation) []uint16 {
			return each(r.index.Keys, func(k catalog.Key) uint16 {
				return either[uint16](k.Descending, 1, 0) | either[uint16](k.NullsFirst, 2, 0)
			})
		}),
		str("indexprs", types.NodeTree, relation.keyExprs),
		str("indpred", types.NodeTree, func(r relation) string { return nodeTree(0, r.index.Predicate) })))

	_ = steady(virtual("pg_indexes", 12043, ofKind("i"),
		ident("schemaname", relation.schemaName),
		ident("tablename", func(r relation) string { return r.indexedTable().Name }),
		ident("indexname", relation.name),
		fixed("tablespace name"),
		text("indexdef", func(r relation) string { return r.indexDefinition(false) })))
)
