package typing

import (
	"slices"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

// A candidate is an overload laid out for one call.
type candidate struct {
	fn *builtin.Func
	// wants is the declared type for each argument given, and slots is where each goes.
	wants []*types.Type
	slots []int
}

// layOut fits fn to a call with count arguments, the last of which have names.
func layOut(fn *builtin.Func, count int, names []string) (candidate, bool) {
	c := candidate{fn: fn}
	declared, positional := len(fn.Args), count-len(names)
	if count > declared && (!fn.Variadic || len(names) > 0) {
		return c, false
	}
	for i := range count {
		slot := i
		if i >= positional {
			if slot = slices.Index(fn.ArgNames, names[i-positional]); slot < 0 || slices.Contains(c.slots, slot) {
				return c, false
			}
		}
		c.slots, c.wants = append(c.slots, slot), append(c.wants, fn.Args[min(slot, declared-1)])
	}
	for slot := range declared - len(fn.Defaults) {
		if !slices.Contains(c.slots, slot) {
			return c, false
		}
	}
	return c, true
}

// candidates returns the overloads that a call's shape allows. Of two that
// look alike to it, one that is not variadic hides one that is.
func candidates(overloads []*builtin.Func, count int, names []string) []candidate {
	var list []candidate
	for _, fn := range overloads {
		if c, ok := layOut(fn, count, names); ok {
			list = append(list, c)
		}
	}
	return keepIfAny(list, func(c candidate) bool {
		return !c.fn.Variadic || !slices.ContainsFunc(list, func(other candidate) bool {
			return !other.fn.Variadic && slices.Equal(other.wants, c.wants)
		})
	})
}

func (c candidate) accepts(args []*types.Type) bool {
	for i, arg := range args {
		if want := c.wants[i]; !IsPolymorphic(want) && !CanCoerce(arg, want, builtin.Implicit) {
			return false
		}
	}
	_, consistent := bindPolymorphic(c.wants, args)
	return consistent
}

// choose narrows the candidates by the steps of the chapter "Type Conversion"
// in PostgreSQL's manual. The call is sound if exactly one is left.
func choose(list []candidate, args []*types.Type) []candidate {
	if exact := keep(list, func(c candidate) bool { return slices.Equal(c.wants, args) }); len(exact) > 0 {
		return exact
	}
	list = keep(list, func(c candidate) bool { return c.accepts(args) })
	list = keepBest(list, args, func(arg, want *types.Type) bool { return arg == want })
	list = keepBest(list, args, func(arg, want *types.Type) bool {
		return arg == want || want.Preferred && want.Category == arg.Category
	})
	if len(list) < 2 || !slices.Contains(args, types.Unknown.Type) {
		return list
	}
	if list = byCategoryOfUnknowns(list, args); len(list) == 1 {
		return list
	}
	known := slices.Compact(keep(args, func(t *types.Type) bool { return t != types.Unknown.Type }))
	if len(known) == 1 {
		assumed := slices.Repeat(known, len(args))
		return keepIfAny(list, func(c candidate) bool { return c.accepts(assumed) })
	}
	return list
}

// keepBest keeps the candidates for which most known arguments pass a test.
func keepBest(list []candidate, args []*types.Type, test func(arg, want *types.Type) bool) []candidate {
	score := func(c candidate) (n int) {
		for i, arg := range args {
			if arg != types.Unknown.Type && test(arg, c.wants[i]) {
				n++
			}
		}
		return n
	}
	best := 0
	for _, c := range list {
		best = max(best, score(c))
	}
	return keep(list, func(c candidate) bool { return score(c) == best })
}

// byCategoryOfUnknowns reads each unknown argument as a string if a candidate
// takes one there, or else in the category that all agree on.
func byCategoryOfUnknowns(list []candidate, args []*types.Type) []candidate {
	narrowed := list
	for i, arg := range args {
		if arg != types.Unknown.Type {
			continue
		}
		in := func(category types.Category) []candidate {
			return keep(list, func(c candidate) bool { return c.wants[i].Category == category })
		}
		fitting := in(types.StringCategory)
		if len(fitting) == 0 {
			if fitting = in(list[0].wants[i].Category); len(fitting) < len(list) {
				return list
			}
		}
		model := keepIfAny(fitting, func(c candidate) bool { return c.wants[i].Preferred })[0].wants[i]
		narrowed = keep(narrowed, func(c candidate) bool {
			return c.wants[i].Category == model.Category && (c.wants[i].Preferred || !model.Preferred)
		})
	}
	if len(narrowed) == 0 {
		return list
	}
	return narrowed
}

func keep[T any](list []T, test func(T) bool) []T {
	var kept []T
	for _, item := range list {
		if test(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

func keepIfAny[T any](list []T, test func(T) bool) []T {
	if kept := keep(list, test); len(kept) > 0 {
		return kept
	}
	return list
}
