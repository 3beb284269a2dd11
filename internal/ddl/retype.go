package ddl

import (
	"cmp"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/trigger"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// changeType is ALTER COLUMN ... TYPE.
func (c *Context) changeType(table *catalog.Table, column *catalog.Column, n *pg.AlterTableCmd) error {
	old, def := c.Txn.Catalog().Table(table.ID), n.Def.GetColumnDef()
	declared, err := c.columnType(def)
	if err != nil {
		return err
	}
	if err := cmp.Or(c.checkColumnType(column.Name, declared), c.checkRetypable(table, column)); err != nil {
		return err
	}
	t, modifier := declared.DataType(), declared.Modifier
	column.Type, column.Collation = declared, collationOf(def)
	using := cmp.Or(def.RawDefault, pg.MakeColumnRefNode([]*pg.Node{pg.MakeStrNode(column.Name)}, -1))
	value, compute, err := c.rowFunc(old, binder.Scalar{Node: using, Place: "transform expressions", Into: column})
	if pgerr.Is(err, pgerr.DatatypeMismatch) && def.RawDefault == nil {
		return pgerr.New(pgerr.DatatypeMismatch, "column \"%s\" cannot be cast automatically to type %s", column.Name, t).
			WithHint("You might need to specify \"USING %s::%s\".", parser.QuoteIdentifier(column.Name), t.NameWith(modifier))
	}
	if err != nil {
		return err
	}
	if err := c.retypeDefault(old, column); err != nil {
		return err
	}
	if keepsValues(value, old, column) {
		err = c.retypeInPlace(table)
	} else {
		err = c.rewrite(table, column.ID, compute)
	}
	if err != nil {
		return err
	}
	return c.recheckForeignKeys(catalog.Ref{Object: table.ID, Column: column.ID})
}

func (c *Context) checkRetypable(table *catalog.Table, column *catalog.Column) error {
	for _, t := range c.tiesTo(part{Ref: catalog.Ref{Object: table.ID, Column: column.ID}}) {
		var how string
		switch kind := access.KindOf(c.Txn.Catalog().Object(t.part.Object)); {
		case strings.HasSuffix(kind, "view"):
			how = "by a view or rule"
		case kind == "trigger":
			how = "in a trigger definition"
		case t.part.Column != 0:
			how = "by a generated column"
		default:
			continue
		}
		return pgerr.New(pgerr.FeatureNotSupported, "cannot alter type of a column used %s", how).
			WithDetail("%s depends on column \"%s\"", c.describePart(t.part), column.Name)
	}
	return nil
}

// retypeDefault checks that a column's default fits its new type.
func (c *Context) retypeDefault(old *catalog.Table, column *catalog.Column) error {
	if isIdentity(column) {
		sequence, err := c.identitySequence(column)
		if err != nil {
			return err
		}
		return c.putSequence(sequence, []*pg.Node{pg.MakeSimpleDefElemNode("as", typeNameOf(column.DataType()), -1)})
	}
	if column.Default == "" {
		return nil
	}
	// A bare literal has the column's old type, as it would have in PostgreSQL.
	t, err := c.traceText(c.Txn.Catalog(), storedSQL{text: &column.Default, bind: scalarOf(old.ID, nil)})
	if err != nil {
		return err
	}
	from := t.statement.Outputs[0].Type
	if t.node.GetAConst().GetSval() != nil {
		from = old.Column(column.ID).DataType()
	}
	if !typing.CanCoerce(from, column.DataType(), builtin.Assignment) {
		return pgerr.New(pgerr.DatatypeMismatch, "default for column \"%s\" cannot be cast automatically to type %s", column.Name, column.DataType())
	}
	return nil
}

func typeNameOf(t *types.Type) *pg.Node {
	return &pg.Node{Node: &pg.Node_TypeName{TypeName: &pg.TypeName{Names: []*pg.Node{pg.MakeStrNode(t.Name)}, Location: -1}}}
}

// keepsValues reports whether every stored value of a column is one of its new type as it is.
func keepsValues(value *plan.Expr, old *catalog.Table, column *catalog.Column) bool {
	was, t := old.Column(column.ID), column.DataType()
	isText := func(t *types.Type) bool { return t == types.Text.Type || t == types.Varchar.Type }
	if value.Op == plan.Fit && isText(t) && was.Modifier != types.NoModifier && was.Modifier <= column.Modifier {
		value = value.Args[0]
	}
	value = value.Bare()
	return value.Op == plan.Column && int(value.Col) == old.Position(column.ID)+1 && (was.DataType() == t || isText(was.DataType()) && isText(t))
}

func (c *Context) retypeInPlace(table *catalog.Table) error {
	if err := c.put(table); err != nil {
		return err
	}
	for index := range c.Txn.Catalog().Indexes(table.ID) {
		index, err := c.rekeyed(table, index)
		if err != nil {
			return err
		}
		c.Txn.Put(index)
	}
	return nil
}

// rekeyed returns a copy of an index whose keys have the types that they have in table.
func (c *Context) rekeyed(table *catalog.Table, index *catalog.Index) (*catalog.Index, error) {
	index = catalog.Copy(index)
	for i := range index.Keys {
		key, was := &index.Keys[i], index.Keys[i].DataType()
		if key.Column != 0 {
			key.Type = table.Column(key.Column).Type
		} else if t, err := c.traceText(c.Txn.Catalog(), storedSQL{text: &key.Expr, bind: scalarOf(table.ID, nil)}); err != nil {
			return nil, err
		} else {
			key.Type = catalog.TypeOf(t.statement.Outputs[0].Type, t.statement.Outputs[0].Modifier)
		}
		var fits bool
		switch t := key.DataType(); {
		case index.Method == catalog.Ordered:
			fits = t.AppendKey != nil
		case index.Method == catalog.CubeGraph && i == 0:
			fits = t == was && key.Modifier != types.NoModifier
		default:
			fits = t == was || index.Method == catalog.Inert || t.Coordinate != nil && was.Coordinate != nil
		}
		if !fits {
			return nil, pgerr.New(pgerr.DatatypeMismatch, "index \"%s\" does not accept data type %s", index.Name, key.DataType().NameWith(key.Modifier))
		}
	}
	return index, nil
}

func (c *Context) recheckForeignKeys(column catalog.Ref) error {
	for _, t := range c.tiesTo(part{Ref: column}) {
		key, ok := c.Txn.Catalog().Object(t.part.Object).(*catalog.ForeignKey)
		if !ok {
			continue
		}
		err := cmp.Or(c.Txn.LockTable(c.Context, key.Parent, engine.ShareRowExclusive, engine.Block), c.checkKeyTypes(key))
		if err == nil && !key.NotValid {
			err = trigger.ValidateForeignKey(c.Host, key)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
