// Package types defines SQL's values and data types.
//
// A [Value] does not know its type: the plan does. A [Type] holds what can be
// done with its values (text, binary, storage and key encodings, comparison),
// and a handle, [Of], converts between a Value and the Go type that functions
// work on. A new type is one call of declare in a file of its own, and comes
// with its array type.
//
// # Invariants
//
//   - Values are immutable and owned by the garbage collector, so keeping one
//     is a plain copy. Decoders may keep the bytes that they are given.
//   - Keys order as Compare does, equal values have equal keys, and no key is
//     a prefix of another. So keys can be joined, and serve for hashing too.
//   - NULL is handled by the caller: a Type's functions never see it.
//
// Start at value.go and type.go; integer.go is a typical declaration.
package types
