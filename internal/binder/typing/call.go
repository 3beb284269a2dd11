package typing

import (
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

const castHint = "You might need to add explicit type casts."

// Call picks one of overloads and returns its call. The last of args go by names.
func (c *Checker) Call(name string, overloads []*builtin.Func, args []*plan.Expr, names []string) (*plan.Expr, error) {
	given := TypesOf(args)
	chosen := choose(candidates(overloads, len(args), names), given)
	if len(chosen) == 1 {
		return c.apply(chosen[0], args)
	}
	shown := make([]string, len(given))
	for i, t := range given {
		if shown[i] = t.SQLName; i >= len(given)-len(names) {
			shown[i] = names[i-len(given)+len(names)] + " => " + shown[i]
		}
	}
	signature := name + "(" + strings.Join(shown, ", ") + ")"
	if len(overloads) == 0 && builtin.LacksFunction(name[strings.LastIndex(name, ".")+1:]) {
		return nil, pgerr.Unsupported("the function %s", name)
	}
	if len(chosen) == 0 {
		return nil, pgerr.New(pgerr.UndefinedFunction, "function %s does not exist", signature).
			WithHint("No function matches the given name and argument types. " + castHint)
	}
	return nil, pgerr.New(pgerr.AmbiguousFunction, "function %s is not unique", signature).
		WithHint("Could not choose a best candidate function. " + castHint)
}

// Operator returns the call of a prefix or binary operator.
func (c *Checker) Operator(symbol string, args ...*plan.Expr) (*plan.Expr, error) {
	chosen, err := chooseOperator(symbol, TypesOf(args))
	if err != nil {
		return nil, err
	}
	return c.apply(chosen, args)
}

// Operands returns the operator that applies to two types, and the types that it converts them to.
func Operands(symbol string, left, right *types.Type) (*builtin.Func, []*types.Type, error) {
	given := []*types.Type{left, right}
	chosen, err := chooseOperator(symbol, given)
	if err != nil {
		return nil, nil, err
	}
	b, _ := bindPolymorphic(chosen.wants, given)
	for i, want := range chosen.wants {
		if given[i], err = b.actual(want); err != nil {
			return nil, nil, err
		}
	}
	return chosen.fn, given, nil
}

func chooseOperator(symbol string, given []*types.Type) (candidate, error) {
	overloads := builtin.Operators(symbol)
	// An unknown operand is first tried with the type of the other.
	assumed := given
	if i := slices.Index(given, types.Unknown.Type); i >= 0 && len(given) == 2 {
		assumed = []*types.Type{given[1-i], given[1-i]}
	}
	if i := slices.IndexFunc(overloads, func(fn *builtin.Func) bool { return slices.Equal(fn.Args, assumed) }); i >= 0 {
		overloads = overloads[i : i+1]
	}
	chosen := choose(candidates(overloads, len(given), nil), given)
	if len(chosen) == 1 {
		return chosen[0], nil
	}
	signature := symbol + " " + given[len(given)-1].SQLName
	if len(given) == 2 {
		signature = given[0].SQLName + " " + signature
	}
	if len(chosen) == 0 {
		return candidate{}, pgerr.New(pgerr.UndefinedFunction, "operator does not exist: %s", signature).
			WithHint("No operator matches the given name and argument types. " + castHint)
	}
	return candidate{}, pgerr.New(pgerr.AmbiguousFunction, "operator is not unique: %s", signature).
		WithHint("Could not choose a best candidate operator. " + castHint)
}

// apply converts args as a candidate wants them, and adds the defaults of those left out.
func (c *Checker) apply(chosen candidate, args []*plan.Expr) (*plan.Expr, error) {
	fn := chosen.fn
	b, _ := bindPolymorphic(chosen.wants, TypesOf(args))
	placed := make([]*plan.Expr, max(len(args), len(fn.Args)))
	for i, arg := range args {
		placed[chosen.slots[i]] = arg
	}
	for slot, arg := range placed {
		if arg == nil {
			arg = c.defaultOf(fn, fn.Defaults[slot-len(fn.Args)+len(fn.Defaults)])
		}
		var err error
		if placed[slot], err = c.pass(arg, fn.Args[min(slot, len(fn.Args)-1)], b); err != nil {
			return nil, err
		}
	}
	result, err := b.actual(fn.Result)
	if err != nil {
		return nil, err
	}
	call := plan.New(plan.Call, result, placed...)
	if call.Func = fn; call.Fields == nil {
		call.Fields = resultFields(fn, placed)
	}
	return call, nil
}

func (c *Checker) defaultOf(fn *builtin.Func, text string) *plan.Expr {
	if fn.Defined != nil {
		return c.Default(text)
	}
	return plan.NewConst(types.Unknown.Type, types.NewString(text))
}

func (c *Checker) pass(arg *plan.Expr, declared *types.Type, b binding) (*plan.Expr, error) {
	if declared == types.Any.Type {
		return c.Known(arg)
	}
	want, err := b.actual(declared)
	if err != nil {
		return nil, err
	}
	return c.Implicit(arg, want)
}

// resultFields returns the fields of the records that a call returns, where they can be told.
func resultFields(fn *builtin.Func, args []*plan.Expr) []types.Field {
	if len(fn.Columns) > 1 {
		return fn.Columns
	}
	if IsPolymorphic(fn.Result) {
		for _, arg := range args {
			if arg.Fields != nil {
				return arg.Fields
			}
		}
	}
	return nil
}
