package plan

import (
	"cmp"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

// An Expr is a typed scalar expression. Op says which other fields it uses.
type Expr struct {
	Op       Op
	Type     *types.Type
	Modifier int32
	Domain   uint32 // the OID of the domain that it was declared with, if any. Type is what lies beneath.
	Args     []*Expr

	Value  types.Value
	Col    Col
	N      int
	Func   *builtin.Func
	Query  *Query
	Fields []types.Field // the fields of a record, where they are known

	Location int32 // a byte offset in the statement, or -1
}

// An Op is a kind of expression.
type Op uint8

// The kinds of expression.
const (
	Const  Op = iota // Value
	Column           // the current value of Col
	Param            // parameter N, from 0
	Call             // Func applied to Args; if N is 1, the last is an array of further arguments

	And
	Or
	Not
	IsNull
	IsDistinct // Args[0] IS DISTINCT FROM Args[1], where Func is their =
	NullIf     // NULLIF(Args[0], Args[1]), where Func is their =
	Case       // Args are pairs of a condition and a result, then the default
	Coalesce
	Greatest
	Least
	AnyElement // Args[0] Func ANY (Args[1])
	AllElement // Args[0] Func ALL (Args[1])

	Let     // Args[1], in which Subject stands for the value of Args[0]
	Subject // see Let and MapArray; it refers to the nearest of them

	Relabel     // Args[0] with another type that holds values alike
	CastViaText // Args[0] written as text and read as Type
	Fit         // Args[0] made to fit Modifier; N is 1 for an explicit cast
	MapArray    // Args[1] for each element of Args[0], which is its Subject

	MakeArray  // Args are elements, or arrays that make one more dimension
	Subscript  // Args[0][Args[1]][Args[2]]...
	Slice      // Args[0][Args[1]:Args[2]]...; a bound left out is the least or greatest int4
	SetElement // Args[0] with Args[1] put where the other Args lead, as they do in a Subscript; see SetsSlice
	MakeRow    // Args, with Fields
	Field      // field N of Args[0]

	ScalarQuery // the only output of Query's only row
	ArrayQuery  // the array of Query's only output
	Exists      // whether Query has a row
	AnyRow      // whether Args[0], which reads Query's outputs, holds for any row
)

// SetsSlice is the N of a SetElement whose subscripts are those of a Slice.
const SetsSlice = 1

// A Query is a tree of nodes and the values that it returns for each row.
type Query struct {
	Root    Node
	Outputs []*Expr
}

// New returns an expression with no modifier and no location.
func New(op Op, t *types.Type, args ...*Expr) *Expr {
	return &Expr{Op: op, Type: t, Modifier: types.NoModifier, Args: args, Fields: cmp.Or(t.Elem, t).Fields, Location: -1}
}

// Declared returns e's type with its modifier and domain.
func (e *Expr) Declared() catalog.Type {
	t := catalog.TypeOf(e.Type, e.Modifier)
	t.DomainOID = e.Domain
	return t
}

// NewConst returns a constant.
func NewConst(t *types.Type, v types.Value) *Expr {
	e := New(Const, t)
	e.Value = v
	return e
}

// NewBool returns true or false.
func NewBool(b bool) *Expr { return NewConst(types.Bool.Type, types.NewBool(b)) }

// NewColumn returns a reference to a column.
func NewColumn(c Col, t *types.Type) *Expr {
	e := New(Column, t)
	e.Col = c
	return e
}

// NewCall returns a call of f, which must not be polymorphic in its result.
func NewCall(f *builtin.Func, args ...*Expr) *Expr {
	e := New(Call, f.Result, args...)
	e.Func = f
	return e
}

// NewNot returns NOT e.
func NewNot(e *Expr) *Expr { return New(Not, types.Bool.Type, e) }

// NewIsNull returns e IS NULL, which does not look inside a record.
func NewIsNull(e *Expr) *Expr { return New(IsNull, types.Bool.Type, e) }

// NewAnd returns the conjunction of any number of conditions.
func NewAnd(conditions ...*Expr) *Expr { return connect(And, conditions) }

// NewOr returns the disjunction of any number of conditions.
func NewOr(conditions ...*Expr) *Expr { return connect(Or, conditions) }

func connect(op Op, conditions []*Expr) *Expr {
	switch len(conditions) {
	case 0:
		return NewBool(op == And)
	case 1:
		return conditions[0]
	}
	return New(op, types.Bool.Type, conditions...)
}

// Conjuncts returns the conditions that e joins with AND, leaving out plain trues.
func (e *Expr) Conjuncts() []*Expr {
	switch {
	case e == nil, e.Op == Const && e.Value.Bool():
		return nil
	case e.Op != And:
		return []*Expr{e}
	}
	var conjuncts []*Expr
	for _, arg := range e.Args {
		conjuncts = append(conjuncts, arg.Conjuncts()...)
	}
	return conjuncts
}

// Bare returns e without the relabelling around it.
func (e *Expr) Bare() *Expr {
	for e.Op == Relabel {
		e = e.Args[0]
	}
	return e
}

// Builtin returns the name of the built-in function that e calls, or "".
// A user's function may have the same name and mean something else.
func (e *Expr) Builtin() string {
	if e.Op != Call || e.Func.Defined != nil {
		return ""
	}
	return e.Func.Name
}

// Operator returns the symbol of the binary operator that e applies, or "".
func (e *Expr) Operator() string {
	if e.Op != Call || len(e.Args) != 2 {
		return ""
	}
	return e.Func.Operator
}

// Comparison returns e's operator if it compares two values of one family, as their keys do.
func (e *Expr) Comparison() string {
	switch op := e.Operator(); op {
	case "=", "<>", "<", "<=", ">", ">=":
		if left := e.Args[0].Type; left.AppendKey != nil && left.SameFamily(e.Args[1].Type) {
			return op
		}
	}
	return ""
}

// Equal reports whether two expressions always have the same value.
// Subqueries are equal only to themselves.
func Equal(a, b *Expr) bool {
	if a == b {
		return true
	}
	if a.Op != b.Op || a.Type != b.Type || a.Col != b.Col || a.N != b.N || a.Func != b.Func || a.Query != b.Query ||
		len(a.Args) != len(b.Args) || a.Op == Fit && a.Modifier != b.Modifier || a.Op == Const && !sameConstant(a, b) {
		return false
	}
	for i := range a.Args {
		if !Equal(a.Args[i], b.Args[i]) {
			return false
		}
	}
	return true
}

// sameConstant tells apart what compares equal but prints differently, such as 1.0 and 1.00.
func sameConstant(a, b *Expr) bool {
	if a.Value.IsNull() || b.Value.IsNull() {
		return a.Value.IsNull() == b.Value.IsNull()
	}
	return string(a.Type.Store(nil, a.Value)) == string(b.Type.Store(nil, b.Value))
}

// Includes reports whether each of wanted equals one of list.
func Includes(list, wanted []*Expr) bool {
	for _, w := range wanted {
		if !slices.ContainsFunc(list, func(e *Expr) bool { return Equal(e, w) }) {
			return false
		}
	}
	return true
}

// IsMembership reports whether e is = ANY over an array whose elements are of the left side's family.
func (e *Expr) IsMembership() bool {
	return e.Op == AnyElement && e.Func.Operator == "=" && e.Args[0].Type.AppendKey != nil && e.Args[0].Type.SameFamily(e.Args[1].Type.Elem)
}

// Equalities finds the conditions that equate an expression that avoids the
// right columns with one that reads them and avoids the left.
func Equalities(conditions []*Expr, left, right ColSet) (leftKeys, rightKeys, rest []*Expr) {
	for _, c := range conditions {
		found := false
		for i := 0; i < 2 && !found && c.Comparison() == "=" && !c.IsVolatile(); i++ {
			l, r := c.Args[i], c.Args[1-i]
			if found = !Reads(l).Overlaps(right) && Reads(r).Overlaps(right) && !Reads(r).Overlaps(left); found {
				leftKeys, rightKeys = append(leftKeys, l), append(rightKeys, r)
			}
		}
		if !found {
			rest = append(rest, c)
		}
	}
	return leftKeys, rightKeys, rest
}
