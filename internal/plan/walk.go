package plan

import (
	"slices"

	"github.com/cgsql/cgsql/internal/builtin"
)

// Any reports whether test holds for e or a part of it, outside subqueries.
func (e *Expr) Any(test func(*Expr) bool) bool {
	return test(e) || slices.ContainsFunc(e.Args, func(arg *Expr) bool { return arg.Any(test) })
}

// HasQuery reports whether e contains a subquery.
func (e *Expr) HasQuery() bool { return e.Any(func(e *Expr) bool { return e.Query != nil }) }

// IsSmall reports whether e can be repeated without making a plan grow out of bounds.
func (e *Expr) IsSmall() bool {
	budget := 100
	return !e.Any(func(e *Expr) bool {
		budget--
		return budget < 0 || e.Query != nil
	})
}

// IsVolatile reports whether e, or a subquery in it, calls a volatile function.
func (e *Expr) IsVolatile() bool {
	return e.Any(func(e *Expr) bool {
		return e.Func != nil && e.Func.Volatility == builtin.Volatile || e.Query != nil && e.Query.IsVolatile()
	})
}

// IsVolatile reports whether q calls a volatile function or changes anything.
func (q *Query) IsVolatile() bool {
	return slices.ContainsFunc(q.Outputs, (*Expr).IsVolatile) || IsVolatile(q.Root)
}

// IsVolatile reports whether the tree at n calls a volatile function or changes anything.
func IsVolatile(n Node) bool {
	p := n.Parts()
	return p.Effects ||
		slices.ContainsFunc(p.Exprs, func(e **Expr) bool { return (*e).IsVolatile() }) ||
		slices.ContainsFunc(p.Inputs, func(input *Node) bool { return IsVolatile(*input) })
}

// WithArgs returns e with f applied to each argument, or e itself if that changes none.
func (e *Expr) WithArgs(f func(*Expr) *Expr) *Expr {
	result := e
	for i, arg := range e.Args {
		if next := f(arg); next != arg {
			if result == e {
				clone := *e
				clone.Args, result = slices.Clone(e.Args), &clone
			}
			result.Args[i] = next
		}
	}
	return result
}

// Replace returns e with each outermost part that f gives a replacement for
// replaced. It reaches into subqueries, whose nodes it changes in place.
func (e *Expr) Replace(f func(*Expr) *Expr) *Expr {
	if replacement := f(e); replacement != nil {
		return replacement
	}
	if e.Query != nil {
		e.Query.Replace(f)
	}
	return e.WithArgs(func(arg *Expr) *Expr { return arg.Replace(f) })
}

// Replace applies Expr.Replace to every expression of q.
func (q *Query) Replace(f func(*Expr) *Expr) {
	for i, output := range q.Outputs {
		q.Outputs[i] = output.Replace(f)
	}
	Walk(q.Root, func(n Node) {
		for _, e := range n.Parts().Exprs {
			*e = (*e).Replace(f)
		}
	})
}

// Walk calls f for n and then for each node below it, outside subqueries.
func Walk(n Node, f func(Node)) {
	f(n)
	for _, input := range n.Parts().Inputs {
		Walk(*input, f)
	}
}

// Subqueries calls f for each expression in e that has a subquery, but not for those inside one.
func (e *Expr) Subqueries(f func(*Expr)) {
	e.Any(func(e *Expr) bool {
		if e.Query != nil {
			f(e)
		}
		return false
	})
}

// Reads returns the columns that exprs read and do not themselves define.
func Reads(exprs ...*Expr) ColSet {
	var f flow
	for _, e := range exprs {
		f.expr(e)
	}
	return f.free()
}

// Free returns the columns that the tree at n reads and does not define.
func Free(n Node) ColSet {
	var f flow
	f.node(n)
	return f.free()
}

// Defined returns the columns that the tree at n defines.
func Defined(n Node) ColSet {
	var defined ColSet
	Walk(n, func(n Node) { defined.Add(n.Parts().Defines...) })
	return defined
}

type flow struct{ read, defined ColSet }

func (f *flow) free() ColSet { return f.read.Without(f.defined) }

func (f *flow) expr(e *Expr) {
	if e.Op == Column {
		f.read.Add(e.Col)
	}
	for _, arg := range e.Args {
		f.expr(arg)
	}
	if e.Query != nil {
		f.node(e.Query.Root)
		for _, output := range e.Query.Outputs {
			f.expr(output)
		}
	}
}

func (f *flow) node(n Node) {
	p := n.Parts()
	f.defined.Add(p.Defines...)
	f.read.Add(p.Reads...)
	for _, e := range p.Exprs {
		f.expr(*e)
	}
	for _, input := range p.Inputs {
		f.node(*input)
	}
}
