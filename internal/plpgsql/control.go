package plpgsql

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/types"
)

func (c *compiler) block(label string) statement {
	self, leave := c.enter(label, false)
	defer leave()
	var declarations []func(*frame) error
	for declaring := false; !c.accept("begin"); {
		if c.accept("declare") {
			declaring = true
			continue
		}
		if !declaring {
			c.unexpected()
		}
		declarations = append(declarations, c.declaration(label))
		c.expect(";")
	}
	body := c.statements("exception", "end")
	if c.accept("exception") {
		body = c.handlers(body)
	}
	c.expect("end")
	c.endLabel(label)
	return func(f *frame) (jump, error) {
		for _, declare := range declarations {
			if err := declare(f); err != nil {
				return jump{}, err
			}
		}
		j, err := body(f)
		if j.target == self {
			return jump{}, err
		}
		return j, err
	}
}

// A branch is one of IF's or CASE's. Without a condition it is the ELSE.
type branch struct {
	condition *query
	body      statement
}

func choose(branches []branch) statement {
	return func(f *frame) (jump, error) {
		for _, b := range branches {
			if b.condition != nil {
				if ok, err := b.condition.holds(f); err != nil {
					return jump{}, err
				} else if !ok {
					continue
				}
			}
			return b.body(f)
		}
		return jump{}, nil
	}
}

func (c *compiler) ifStatement() statement {
	var branches []branch
	for len(branches) == 0 || c.accept("elsif") || c.accept("elseif") {
		condition := c.expression("then")
		c.expect("then")
		branches = append(branches, branch{condition, c.statements("elsif", "elseif", "else", "end")})
	}
	if c.accept("else") {
		branches = append(branches, branch{body: c.statements("end")})
	}
	c.expect("end", "if")
	return choose(branches)
}

func (c *compiler) caseStatement() statement {
	var subject *query
	slot, test := 0, "SELECT %s"
	if !c.sees("when") {
		subject, slot = c.expression("when"), c.declare("", variable{})
		test = "SELECT $" + strconv.Itoa(slot+1) + " IN (%s)"
	}
	var branches []branch
	for c.accept("when") {
		condition := c.query(fmt.Sprintf(test, c.until("then")))
		c.expect("then")
		branches = append(branches, branch{condition, c.statements("when", "else", "end")})
	}
	otherwise := plain(func(*frame) error {
		return pgerr.New(pgerr.CaseNotFound, "case not found").WithHint("CASE statement is missing ELSE part.")
	})
	if c.accept("else") {
		otherwise = c.statements("end")
	}
	c.expect("end", "case")
	chosen := choose(append(branches, branch{body: otherwise}))
	return func(f *frame) (jump, error) {
		if subject != nil {
			value, err := subject.value(f)
			if err != nil {
				return jump{}, err
			}
			f.set(slot, value.t, value.v)
		}
		return chosen(f)
	}
}

func (c *compiler) exitStatement() statement {
	j, label := jump{kind: exit}, ""
	if !c.accept("exit") && c.accept("continue") {
		j.kind = repeat
	}
	if !c.sees("when", ";") {
		label = c.name()
	}
	for _, around := range c.constructs {
		if label == "" && around.isLoop || label != "" && around.label == label {
			j.target = around
		}
	}
	if j.target == nil || j.kind == repeat && !j.target.isLoop {
		fail(pgerr.New(pgerr.SyntaxError, "EXIT or CONTINUE cannot be used outside a loop, or with a label that no loop around it has"))
	}
	b := branch{body: func(*frame) (jump, error) { return j, nil }}
	if c.accept("when") {
		b.condition = c.expression()
	}
	return choose([]branch{b})
}

// A driver calls turn for each turn of a loop, until that returns an error.
type driver func(f *frame, turn func() error) error

func (c *compiler) loop(label string) statement {
	self, leave := c.enter(label, true)
	defer leave()
	setsFound := c.sees("for", "foreach")
	var drive driver
	switch {
	case c.accept("while"):
		drive = while(c.expression("loop"))
	case c.accept("foreach"):
		drive = c.overArray()
	case !c.accept("for"):
		drive = while(nil)
	case c.seesCursorLoop():
		drive = c.overCursor(label)
	case c.seesRange():
		drive = c.overRange(label)
	default:
		drive = c.overRows()
	}
	c.expect("loop")
	body := c.statements("end")
	c.expect("end", "loop")
	c.endLabel(label)
	return func(f *frame) (out jump, _ error) {
		turned := false
		err := drive(f, func() error {
			j, err := body(f)
			if turned = true; err != nil || j.kind == goOn || j.kind == repeat && j.target == self {
				return cmp.Or(err, f.host.Env().Context.Err())
			}
			if j.target != self {
				out = j
			}
			return routine.ErrEnough
		})
		if setsFound {
			f.setFound(turned)
		}
		if errors.Is(err, routine.ErrEnough) {
			err = nil
		}
		return out, err
	}
}

func while(condition *query) driver {
	return func(f *frame, turn func() error) error {
		for {
			if condition != nil {
				if ok, err := condition.holds(f); !ok || err != nil {
					return err
				}
			}
			if err := turn(); err != nil {
				return err
			}
		}
	}
}

func (c *compiler) seesRange() bool {
	start := c.at
	defer func() { c.at = start }()
	c.until("..", "loop")
	return c.sees("..")
}

func (c *compiler) overRange(label string) driver {
	name := c.name()
	c.expect("in")
	direction := int64(1)
	if c.accept("reverse") {
		direction = -1
	}
	bounds := []*query{c.expression("..")}
	c.expect("..")
	if bounds = append(bounds, c.expression("by", "loop")); c.accept("by") {
		bounds = append(bounds, c.expression("loop"))
	}
	slot := c.declare(label, variable{name: name})
	return func(f *frame, turn func() error) (err error) {
		numbers := [3]int64{2: 1}
		for i, bound := range bounds {
			v, err := bound.as(f, types.Int4.Type)
			if err != nil || v.IsNull() {
				return cmp.Or[error](err, pgerr.New(pgerr.NullValueNotAllowed, "a bound or step of FOR loop cannot be null"))
			}
			numbers[i] = v.Int()
		}
		if numbers[2] <= 0 {
			return pgerr.New(pgerr.InvalidParameterValue, "BY value of FOR loop must be greater than zero")
		}
		for i := numbers[0]; (numbers[1]-i)*direction >= 0 && err == nil; i += direction * numbers[2] {
			f.set(slot, types.Int4.Type, types.NewInt(i))
			err = turn()
		}
		return err
	}
}

func (c *compiler) overRows() driver {
	targets := c.targets()
	c.expect("in")
	rows := c.rows("loop")
	return func(f *frame, turn func() error) error {
		_, _, err := rows(f, func(q *query, row types.Row) error {
			if err := assignRow(f, targets, q.rowType(), row); err != nil {
				return err
			}
			return turn()
		})
		return err
	}
}

func (c *compiler) overArray() driver {
	targets, rank := c.targets(), 0
	if c.accept("slice") {
		var err error
		if rank, err = strconv.Atoi(c.peek(0).word); err != nil {
			c.unexpected()
		}
		c.at++
	}
	c.expect("in", "array")
	e := c.expression("loop")
	return func(f *frame, turn func() error) error {
		array, err := e.value(f)
		switch {
		case err != nil:
			return err
		case array.v.IsNull():
			return pgerr.New(pgerr.NullValueNotAllowed, "FOREACH expression must not be null")
		case array.t.Elem == nil:
			return pgerr.New(pgerr.DatatypeMismatch, "FOREACH expression must yield an array, not type %s", array.t)
		}
		pieces, err := piecesOf(array, rank)
		for i := 0; i < len(pieces) && err == nil; i++ {
			if err = assignSpread(f, targets, pieces[i]); err == nil {
				err = turn()
			}
		}
		return err
	}
}

// piecesOf cuts an array into slices with so many dimensions, or into its elements for none.
func piecesOf(array typed, rank int) (pieces []typed, _ error) {
	whole := types.AnyArray.Get(array.v)
	if rank > len(whole.Dims) {
		return nil, pgerr.New(pgerr.ArraySubscriptError, "slice dimension (%d) is out of the valid range 0..%d", rank, len(whole.Dims))
	}
	dims, size := whole.Dims[len(whole.Dims)-rank:], 1
	for _, d := range dims {
		size *= d.Len
	}
	for elems := range slices.Chunk(whole.Elems, size) {
		if rank == 0 {
			pieces = append(pieces, typed{array.t.Elem, elems[0]})
		} else {
			pieces = append(pieces, typed{array.t, types.NewObject(&types.Array{Dims: dims, Elems: elems})})
		}
	}
	return pieces, nil
}

// assignSpread gives a value to one target, or its fields to several.
func assignSpread(f *frame, targets []target, value typed) error {
	switch {
	case len(targets) == 1:
		return targets[0].assign(f, value)
	case !value.t.IsRecord():
		return pgerr.New(pgerr.DatatypeMismatch, "cannot assign non-composite value to a row variable")
	case value.v.IsNull():
		return assignRow(f, targets, value.t, nil)
	}
	row := types.Record.Get(value.v)
	return assignRow(f, targets, recordOf(row.Fields), row.Values)
}
