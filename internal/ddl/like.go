package ddl

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/sql/parser"
)

// The bits of a TableLikeClause's Options.
const (
	likeComments = 1 << iota
	_            // COMPRESSION
	likeConstraints
	likeDefaults
	likeGenerated
	likeIdentity
	likeIndexes
)

// copyLike gives a new table the columns of another. It returns the indexes to copy, as their table has them.
func (c *Context) copyLike(table *catalog.Table, n *pg.TableLikeClause) (indexes []*catalog.Index, _ error) {
	model, err := c.lockTableOrView(n.Relation, engine.AccessShare, engine.Block, c.has(catalog.MaySelect))
	if err != nil {
		return nil, err
	}
	for _, from := range model.Columns {
		if err := c.appendColumn(table, from.Name, from.Type); err != nil {
			return nil, err
		}
		if err := c.copyColumn(table, &table.Columns[len(table.Columns)-1], &from, n.Options); err != nil {
			return nil, err
		}
	}
	for i := 0; n.Options&likeConstraints != 0 && i < len(model.Checks); i++ {
		from := &model.Checks[i]
		table.Checks = append(table.Checks, catalog.Check{ID: c.Txn.NewID(), Name: from.Name, Expr: from.Expr, Comment: likeComment(from.Comment, n.Options)})
	}
	if n.Options&likeIndexes == 0 {
		return nil, nil
	}
	for from := range c.Txn.Catalog().Indexes(model.ID) {
		index := catalog.Copy(from)
		index.Comment, index.ConstraintComment = likeComment(from.Comment, n.Options), ""
		indexes = append(indexes, index)
	}
	return indexes, nil
}

func likeComment(comment string, options uint32) string {
	if options&likeComments == 0 {
		return ""
	}
	return comment
}

func (c *Context) copyColumn(table *catalog.Table, column, from *catalog.Column, options uint32) error {
	column.NotNull, column.Collation, column.Comment = from.NotNull, from.Collation, likeComment(from.Comment, options)
	switch {
	case from.Generated == "" && options&likeDefaults != 0, from.Generated == catalog.Stored && options&likeGenerated != 0:
		column.Default, column.Generated = from.Default, from.Generated
	case isIdentity(from) && options&likeIdentity != 0:
		column.Generated = from.Generated
		return c.giveSequence(table, column, *c.Txn.Catalog().Object(from.Uses[0].Object).(*catalog.Sequence), nil)
	}
	return nil
}

// copyIndex makes an index like one of another table, on the columns with the same names.
func (c *Context) copyIndex(table *catalog.Table, model *catalog.Index) error {
	index, from := catalog.Copy(model), c.Txn.Catalog().Table(model.Table)
	namesake := func(id catalog.ColumnID) catalog.ColumnID { return table.Columns[table.Find(from.Column(id).Name)].ID }
	names := make([]string, len(index.Keys))
	for i, key := range index.Keys {
		if key.Column != 0 {
			names[i], index.Keys[i].Column = from.Column(key.Column).Name, namesake(key.Column)
		} else if node, err := parser.ParseExpr(key.Expr); err == nil {
			names[i] = strings.Replace(binder.ColumnName(node), "?column?", "expr", 1)
		}
	}
	index.Included = nil
	for _, id := range model.Included {
		if from.Position(id) >= 0 {
			names, index.Included = append(names, from.Column(id).Name), append(index.Included, namesake(id))
		}
	}
	label := "idx"
	switch index.Constraint {
	case catalog.PrimaryKey:
		if names, label = nil, "pkey"; c.primaryKey(table) != nil {
			return errTwoPrimaryKeys(table)
		}
	case catalog.UniqueKey:
		label = "key"
	}
	return c.addIndex(table, index, c.relationName(table, names, label), false)
}
