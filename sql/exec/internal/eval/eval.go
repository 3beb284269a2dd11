// Package eval compiles expressions into closures.
//
// An expression reads its columns from the slots of a [Frame], which the
// operators fill. What does not depend on any row is computed when it is first
// needed, and then kept until the frame is reset for the next execution.
//
// Start at Compiler.Compile.
package eval

import (
	"fmt"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// A Frame is the state that a statement's expressions share.
type Frame struct {
	Env    builtin.Env
	Slots  types.Row // the current value of each plan.Col
	Params types.Row
	// Epoch counts executions, from 1. What was kept in an earlier one is stale.
	Epoch uint64
}

// A Func computes an expression.
type Func func() (types.Value, error)

// A Compiler makes the Funcs of one Frame.
type Compiler struct {
	*Frame
	// Subquery compiles an expression that has a Query.
	Subquery func(*plan.Expr) Func

	subjects  map[int]*types.Value
	invariant bool // the expression being compiled is within one that is kept
}

// Compile returns e's Func, or nil if e is nil.
func (c *Compiler) Compile(e *plan.Expr) Func {
	if e == nil {
		return nil
	}
	if c.invariant || len(e.Args) == 0 && e.Op != plan.Call || !isInvariant(e) {
		return c.dispatch(e)
	}
	c.invariant = true
	compute, frame := c.dispatch(e), c.Frame
	c.invariant = false
	var kept types.Value
	var epoch uint64
	return func() (types.Value, error) {
		if epoch != frame.Epoch {
			value, err := compute()
			if err != nil {
				return types.Null, err
			}
			kept, epoch = value, frame.Epoch
		}
		return kept, nil
	}
}

func isInvariant(e *plan.Expr) bool {
	return !e.Any(func(part *plan.Expr) bool {
		return part.Op == plan.Column || part.Op == plan.Subject && (part.N != 0 || e.Op != plan.MapArray) ||
			part.Query != nil && !plan.Reads(part).IsEmpty()
	}) && !e.IsVolatile()
}

// List is several Funcs.
type List []Func

// CompileAll returns the Func of each expression.
func (c *Compiler) CompileAll(exprs []*plan.Expr) List {
	list := make(List, len(exprs))
	for i, e := range exprs {
		list[i] = c.Compile(e)
	}
	return list
}

// Into computes each Func into row.
func (l List) Into(row types.Row) (err error) {
	for i, f := range l {
		if row[i], err = f(); err != nil {
			return err
		}
	}
	return nil
}

// Hold reports whether every Func, each of them a condition, is true.
func (l List) Hold() (bool, error) {
	for _, f := range l {
		if v, err := f(); err != nil || !v.Bool() {
			return false, err
		}
	}
	return true, nil
}

func (c *Compiler) dispatch(e *plan.Expr) Func {
	switch e.Op {
	case plan.Const:
		return func() (types.Value, error) { return e.Value, nil }
	case plan.Column:
		return read(&c.Slots[e.Col])
	case plan.Param:
		frame := c.Frame
		return func() (types.Value, error) { return frame.Params[e.N], nil }
	case plan.Subject:
		return read(c.subjects[e.N])
	case plan.Relabel:
		return c.Compile(e.Args[0])
	case plan.ScalarQuery, plan.ArrayQuery, plan.Exists, plan.AnyRow:
		outer := c.invariant
		c.invariant = false
		defer func() { c.invariant = outer }()
		return c.Subquery(e)
	}
	compile := compilers[e.Op]
	if compile == nil {
		panic(fmt.Sprintf("eval: expression of kind %d", e.Op))
	}
	return compile(c, e)
}

var compilers map[plan.Op]func(*Compiler, *plan.Expr) Func

func init() { // the table refers to itself by way of Compile
	compilers = map[plan.Op]func(*Compiler, *plan.Expr) Func{
		plan.Call:        (*Compiler).call,
		plan.And:         (*Compiler).connective,
		plan.Or:          (*Compiler).connective,
		plan.Not:         (*Compiler).not,
		plan.IsNull:      (*Compiler).isNull,
		plan.IsDistinct:  (*Compiler).isDistinct,
		plan.NullIf:      (*Compiler).nullIf,
		plan.Case:        (*Compiler).choice,
		plan.Coalesce:    (*Compiler).coalesce,
		plan.Greatest:    (*Compiler).extreme,
		plan.Least:       (*Compiler).extreme,
		plan.AnyElement:  (*Compiler).quantified,
		plan.AllElement:  (*Compiler).quantified,
		plan.Let:         (*Compiler).let,
		plan.CastViaText: bounded((*Compiler).castViaText),
		plan.Fit:         (*Compiler).fit,
		plan.MapArray:    (*Compiler).mapArray,
		plan.MakeArray:   bounded((*Compiler).makeArray),
		plan.Subscript:   (*Compiler).subscript,
		plan.Slice:       (*Compiler).slice,
		plan.SetElement:  (*Compiler).setElement,
		plan.MakeRow:     bounded((*Compiler).makeRow),
		plan.Field:       (*Compiler).field,
	}
}

func read(cell *types.Value) Func { return func() (types.Value, error) { return *cell, nil } }

// withSubject compiles body, in which the Subject numbered n reads the returned cell.
func (c *Compiler) withSubject(n int, body *plan.Expr) (*types.Value, Func) {
	if c.subjects == nil {
		c.subjects = map[int]*types.Value{}
	}
	cell, outer := new(types.Value), c.subjects[n]
	c.subjects[n] = cell
	defer func() { c.subjects[n] = outer }()
	return cell, c.Compile(body)
}

// unary returns the Func that applies f to e's first argument, unless that is NULL.
func (c *Compiler) unary(e *plan.Expr, f func(types.Value) (types.Value, error)) Func {
	arg := c.Compile(e.Args[0])
	return func() (types.Value, error) {
		v, err := arg()
		if err != nil || v.IsNull() {
			return types.Null, err
		}
		return f(v)
	}
}

// nary returns the Func that applies f to all of e's arguments.
func (c *Compiler) nary(e *plan.Expr, f func(args types.Row) (types.Value, error)) Func {
	args, row := c.CompileAll(e.Args), make(types.Row, len(e.Args))
	return func() (types.Value, error) {
		if err := args.Into(row); err != nil {
			return types.Null, err
		}
		return f(row)
	}
}
