package ddl

import (
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/trigger"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec"
	"github.com/cgsql/cgsql/sql/parser"
)

// A rowFunc computes values from a row of a table. They last until its next call.
type rowFunc = func(row types.Row) (types.Row, error)

// rowFunc binds and compiles an expression over a table's rows.
func (c *Context) rowFunc(table *catalog.Table, scalar binder.Scalar) (*plan.Expr, rowFunc, error) {
	statement, err := binder.BindScalars(c.Host.Names(), table, scalar)
	if err != nil {
		return nil, nil, err
	}
	return statement.Outputs[0], exec.RowFunc(&c.Env, statement), nil
}

// eachRow visits the latest rows of a table, with every column.
func (c *Context) eachRow(view *engine.View, table *catalog.Table, visit func(types.Row) error) error {
	all := make([]int, len(table.Columns))
	for i := range all {
		all[i] = i
	}
	cursor, row := view.Scan(table, all), make(types.Row, len(all))
	defer cursor.Close()
	for c.Context.Err() == nil {
		if _, ok, err := cursor.Next(row); !ok {
			return err
		}
		if err := visit(row); err != nil {
			return err
		}
	}
	return c.Context.Err()
}

func (c *Context) hasRows(table *catalog.Table) bool {
	view := c.Txn.LatestView()
	defer view.Close()
	_, found, err := view.Scan(table, nil).Next(make(types.Row, len(table.Columns)))
	return found || err != nil
}

// validate checks a table's rows against the NOT NULL and CHECK constraints that it has and old did not.
func (c *Context) validate(old, table *catalog.Table) error {
	var tests []func(types.Row) error
	for i, column := range table.Columns {
		if was := old.Position(column.ID); column.NotNull && column.Missing == nil && was < 0 || column.NotNull && was >= 0 && !old.Columns[was].NotNull {
			tests = append(tests, c.notNullTest(table, i))
		}
	}
	for _, check := range table.Checks {
		if !needsValidation(old.Checks, check) {
			continue
		}
		violation := pgerr.New(pgerr.CheckViolation, "check constraint \"%s\" of relation \"%s\" is violated by some row", check.Name, table.Name)
		violation.Schema, violation.Table, violation.Constraint = c.Txn.Catalog().SchemaOf(table).Name, table.Name, check.Name
		test, err := c.conditionTest(table, check.Expr, violation)
		if err != nil {
			return err
		}
		tests = append(tests, test)
	}
	return c.testRows(table, tests)
}

// needsValidation reports whether a check is to hold for every row, as it did not among the old ones.
func needsValidation(old []catalog.Check, check catalog.Check) bool {
	return !check.NotValid && !slices.ContainsFunc(old, func(was catalog.Check) bool { return was.ID == check.ID && !was.NotValid })
}

func (c *Context) testRows(table *catalog.Table, tests []func(types.Row) error) error {
	if len(tests) == 0 {
		return nil
	}
	view := c.Txn.LatestView()
	defer view.Close()
	return c.eachRow(view, table, func(row types.Row) (err error) {
		for i := 0; i < len(tests) && err == nil; i++ {
			err = tests[i](row)
		}
		return err
	})
}

func (c *Context) notNullTest(table *catalog.Table, position int) func(types.Row) error {
	return func(row types.Row) error {
		if !row[position].IsNull() {
			return nil
		}
		err := errColumn(pgerr.NotNullViolation, table, &table.Columns[position], "contains null values")
		err.Schema, err.Table, err.Column = c.Txn.Catalog().SchemaOf(table).Name, table.Name, table.Columns[position].Name
		return err
	}
}

func (c *Context) conditionTest(table *catalog.Table, condition string, violation error) (func(types.Row) error, error) {
	node, err := parser.ParseExpr(condition)
	if err != nil {
		return nil, err
	}
	_, holds, err := c.rowFunc(table, asCondition(node, "check constraints"))
	if err != nil {
		return nil, routine.Unplaced(err)
	}
	return func(row types.Row) error {
		if result, err := holds(row); err != nil || result[0].IsNull() || result[0].Bool() {
			return err
		}
		return violation
	}, nil
}

// rewrite stores a table with new storage, and copies the rows there. One column, which may be new, is computed from the old row.
func (c *Context) rewrite(table *catalog.Table, changed catalog.ColumnID, compute rowFunc) error {
	old, position := c.Txn.Catalog().Table(table.ID), table.Position(changed)
	view := c.Txn.LatestView()
	defer view.Close()
	table.Storage = c.Txn.NewID()
	for i := range table.Columns {
		table.Columns[i].Missing = nil
	}
	err := c.refill(table, func() error {
		writer, err := c.Txn.Writer(c.Context, table)
		if err != nil {
			return err
		}
		row := make(types.Row, len(table.Columns))
		return c.eachRow(view, old, func(was types.Row) error {
			values, err := compute(was)
			if err == nil {
				copy(row, was)
				row[position] = values[0]
				_, err = writer.Insert(row)
			}
			return err
		})
	})
	if err != nil {
		return err
	}
	return c.validate(&catalog.Table{}, table)
}

// refill stores a table that has new storage, fills that, and then builds its indexes in bulk.
func (c *Context) refill(table *catalog.Table, fill func() error) error {
	indexes := slices.Collect(c.Txn.Catalog().Indexes(table.ID))
	for _, index := range indexes {
		c.Txn.Drop(index)
	}
	if err := c.put(table); err != nil {
		return err
	}
	if err := fill(); err != nil {
		return err
	}
	for _, index := range indexes {
		index, err := c.rekeyed(table, index)
		if err == nil {
			err = c.rebuild(index)
		}
		if err == nil && index.Deferral != "" {
			err = trigger.ValidateUnique(c.Host, index)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
