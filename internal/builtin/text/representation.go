package text

import (
	"encoding/binary"
	"math/bits"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

func init() {
	for name, t := range map[string]*types.Type{
		"boolsend": types.Bool.Type, "int2send": types.Int2.Type, "int4send": types.Int4.Type, "int8send": types.Int8.Type,
		"float4send": types.Float4.Type, "float8send": types.Float8.Type, "textsend": text.Type, "uuid_send": types.UUID.Type,
	} {
		builtin.Define(name, "The value in its binary format.",
			builtin.Pure1(types.Raw(t), bytea, func(v types.Value) string { return string(t.AppendBinary(nil, v)) }))
	}
	builtin.DefineStable("pg_column_size", "The bytes that a value takes in cgsql's own format, before compression.", builtin.Strict1(types.Any, int4, storedSize))
	builtin.Define("parse_ident", "The parts of a qualified name.", builtin.Try1(text, types.ArrayOf(text), parseIdent))
	builtin.Define("hashtext", "A hash of 32 bits, as for an advisory lock.", builtin.Pure1(text, int4, func(s string) int64 { return int64(int32(hashText(s, 0))) }))
	builtin.Define("hashtextextended", "A hash of 64 bits, from a seed.", builtin.Pure2(text, types.Int8, types.Int8, hashText))
	builtin.DefineStable("pg_input_is_valid", "Whether a text can be read as the named type.", builtin.Strict2(text, text, types.Bool, isValidInput))
	builtin.DefineStable("pg_input_error_info", "Why a text cannot be read as the named type, or NULLs.", builtin.TableOf([]types.Field{
		{Name: "message", Type: text.Type}, {Name: "detail", Type: text.Type}, {Name: "hint", Type: text.Type}, {Name: "sql_error_code", Type: text.Type},
	}, describeFault, text, text))
}

func storedSize(c *builtin.Call, v types.Value) (int64, error) {
	t := c.ArgTypes[0]
	if t.Len > 0 {
		return int64(t.Len), nil
	}
	return int64(len(t.Store(nil, v))), nil
}

func parseIdent(name string) (*types.Array, error) {
	parts, ok := parser.SplitIdentifiers(name, '.')
	if !ok || len(parts) == 0 {
		return nil, pgerr.New(pgerr.InvalidParameterValue, "string is not a valid identifier: \"%s\"", name)
	}
	values := make([]types.Value, len(parts))
	for i, part := range parts {
		values[i] = types.NewString(part)
	}
	return types.NewList(values), nil
}

// inputFault returns why a text cannot be read as the named type, or nil.
func inputFault(c *builtin.Call, input, typeName string) (*pgerr.Error, error) {
	t, err := c.Session.NamedType(typeName)
	if err != nil {
		return nil, err
	}
	v, invalid := t.DataType().ParseFor(c.Format, input, t.Modifier)
	if invalid == nil {
		v, invalid = t.DataType().Fit(v, t.Modifier)
	}
	if invalid == nil {
		_, invalid = c.Session.Conform(v, t)
	}
	if invalid == nil {
		return nil, nil
	}
	if fault := pgerr.From(invalid); fault.Code[:2] == "22" || fault.Code[:2] == "23" || !c.Session.Path().HasDomain(t) {
		return fault, nil
	}
	return nil, invalid // a domain's check has itself failed
}

func isValidInput(c *builtin.Call, input, typeName string) (bool, error) {
	fault, err := inputFault(c, input, typeName)
	return fault == nil, err
}

func describeFault(c *builtin.Call, args types.Row) (builtin.Rows, error) {
	fault, err := inputFault(c, args[0].Str(), args[1].Str())
	row := make(types.Row, 4)
	for i := 0; fault != nil && i < len(row); i++ {
		if part := [...]string{fault.Message, fault.Detail, fault.Hint, string(fault.Code)}[i]; part != "" {
			row[i] = types.NewString(part)
		}
	}
	return builtin.RowsOf(len(row), row), err
}

// hashText is Bob Jenkins's lookup3 hash, with PostgreSQL's starting value and its way of taking the last bytes.
func hashText(s string, seed int64) int64 {
	start := uint32(0x9e3779b9 + 3923095 + len(s))
	state := [3]uint32{start, start, start}
	absorb := func(block []byte) {
		for i := range state {
			state[i] += binary.LittleEndian.Uint32(block[4*i:])
		}
	}
	mix := func() {
		for round, turn := range [...]int{4, 6, 8, 16, 19, 4} {
			own, next, last := round%3, (round+1)%3, (round+2)%3
			state[own] = (state[own] - state[last]) ^ bits.RotateLeft32(state[last], turn)
			state[last] += state[next]
		}
	}
	if seed != 0 {
		state[0], state[1] = state[0]+uint32(seed>>32), state[1]+uint32(seed)
		mix()
	}
	for ; len(s) >= 12; s = s[12:] {
		absorb([]byte(s[:12]))
		mix()
	}
	var tail [12]byte
	copy(tail[9:], s[copy(tail[:8], s):]) // the lowest byte of the third word is left free
	absorb(tail[:])
	for round, turn := range [...]int{14, 11, 25, 16, 4, 14, 24} {
		own, last := (round+2)%3, (round+1)%3
		state[own] = (state[own] ^ state[last]) - bits.RotateLeft32(state[last], turn)
	}
	return int64(state[1])<<32 | int64(state[2])
}
