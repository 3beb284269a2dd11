package exec

import (
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

// A target builds a table's rows in their slots, checks them and writes them.
type target struct {
	r         *Runner
	node      plan.Target
	row       types.Row
	id        *types.Value
	generated eval.List
	checks    eval.List
	writer    *engine.Writer
}

func (r *Runner) newTarget(n plan.Target) *target {
	t := &target{r: r, node: n, row: r.tableSlots(n.TableRow), id: &r.Slots[n.RowID()], generated: r.CompileAll(n.Generated)}
	for _, check := range n.Checks {
		t.checks = append(t.checks, r.Compile(check.Condition))
	}
	return t
}

// build computes the new row, which starts from old, and checks its constraints.
func (t *target) build(a *action, old types.Row) (err error) {
	copy(t.row, old)
	for _, values := range [...]eval.List{a.values, t.generated} {
		for i, value := range values {
			if value == nil {
				continue
			}
			if t.row[i], err = value(); err != nil {
				return err
			}
		}
	}
	return t.check()
}

func (t *target) check() error {
	table := t.node.Table
	for i := range table.Columns {
		if c := &table.Columns[i]; c.NotNull && t.row[i].IsNull() {
			err := t.violation(pgerr.NotNullViolation, "null value in column \"%s\" of relation \"%s\" violates not-null constraint", c.Name, table.Name)
			err.Column = c.Name
			return err
		}
	}
	for i, check := range t.checks {
		if v, err := check(); err != nil {
			return err
		} else if !v.IsNull() && !v.Bool() {
			name := t.node.Checks[i].Name
			err := t.violation(pgerr.CheckViolation, "new row for relation \"%s\" violates check constraint \"%s\"", table.Name, name)
			err.Constraint = name
			return err
		}
	}
	return nil
}

func (t *target) violation(code pgerr.Code, format string, args ...any) *pgerr.Error {
	table := t.node.Table
	err := pgerr.New(code, format, args...).WithDetail("Failing row contains (%s).", describeRow(t.r.Env.Format, table.Columns, t.row))
	err.Schema, err.Table = t.r.context.Txn.Catalog().Object(table.Parent).Head().Name, table.Name
	return err
}

func describeRow(f *types.Format, columns []catalog.Column, row types.Row) string {
	const maxLength = 64
	texts := make([]string, len(row))
	for i, v := range row {
		if texts[i] = "null"; !v.IsNull() {
			texts[i] = columns[i].DataType().Text(f, v)
		}
		if len(texts[i]) > maxLength {
			texts[i] = strings.ToValidUTF8(texts[i][:maxLength], "") + "..."
		}
	}
	return strings.Join(texts, ", ")
}

func (t *target) insert() error {
	id, err := t.writer.Insert(t.row)
	*t.id = types.NewInt(int64(id))
	return err
}

// change updates or deletes a locked row.
func (t *target) change(a *action, id engine.RowID, old types.Row) error {
	if *t.id = types.NewInt(int64(id)); a.kind == plan.DoDelete {
		copy(t.row, old)
		return t.writer.Delete(id, old)
	}
	if err := t.build(a, old); err != nil {
		return err
	}
	return t.writer.Update(id, old, t.row)
}
