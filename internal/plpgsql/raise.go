package plpgsql

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// others is the condition that catches every error but a cancellation and a failed assertion.
const others pgerr.Code = "others"

func isSQLState(text string) bool {
	return len(text) == 5 && strings.Trim(text, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
}

func conditionNamed(name string) (pgerr.Code, error) {
	if code, ok := conditions[name]; ok {
		return code, nil
	}
	return "", pgerr.New(pgerr.UndefinedObject, "unrecognized exception condition \"%s\"", name)
}

// condition takes the name of one, or SQLSTATE and its code. It also returns what was written.
func (c *compiler) condition() (pgerr.Code, string) {
	if !c.accept("sqlstate") {
		name := c.name()
		return must(conditionNamed(name)), name
	}
	code := c.stringConstant()
	if !isSQLState(code) {
		fail(pgerr.New(pgerr.SyntaxError, "invalid SQLSTATE code"))
	}
	return pgerr.Code(code), code
}

func catches(condition, code pgerr.Code) bool {
	if condition == others {
		return code != pgerr.QueryCanceled && code != pgerr.AssertFailure
	}
	return condition == code || condition[2:] == "000" && condition[:2] == code[:2]
}

// handlers takes what follows EXCEPTION, and returns body under their protection.
func (c *compiler) handlers(body statement) statement {
	type handler struct {
		conditions []pgerr.Code
		body       statement
	}
	state, message := c.declare("", variable{name: "sqlstate", constant: true}), c.declare("", variable{name: "sqlerrm", constant: true})
	var list []handler
	for c.accept("when") {
		var h handler
		for len(h.conditions) == 0 || c.accept("or") {
			code := others
			if !c.accept("others") {
				code, _ = c.condition()
			}
			h.conditions = append(h.conditions, code)
		}
		c.expect("then")
		h.body = c.statements("when", "end")
		list = append(list, h)
	}
	return func(f *frame) (j jump, err error) {
		if err = f.host.Attempt(func() error { j, err = body(f); return err }); err == nil {
			return j, nil
		}
		caught, outer := pgerr.From(err), f.handling
		defer func() { f.handling = outer }()
		for _, h := range list {
			if slices.ContainsFunc(h.conditions, func(condition pgerr.Code) bool { return catches(condition, caught.Code) }) {
				f.handling = caught
				f.set(state, types.Text.Type, types.NewString(string(caught.Code)))
				f.set(message, types.Text.Type, types.NewString(caught.Message))
				return h.body(f)
			}
		}
		return jump{}, caught
	}
}

// errorFields gives the fields of an error by the names that RAISE ... USING has for them.
var errorFields = map[string]func(*pgerr.Error) *string{
	"errcode":    func(e *pgerr.Error) *string { return (*string)(&e.Code) },
	"message":    func(e *pgerr.Error) *string { return &e.Message },
	"detail":     func(e *pgerr.Error) *string { return &e.Detail },
	"hint":       func(e *pgerr.Error) *string { return &e.Hint },
	"column":     func(e *pgerr.Error) *string { return &e.Column },
	"constraint": func(e *pgerr.Error) *string { return &e.Constraint },
	"table":      func(e *pgerr.Error) *string { return &e.Table },
	"datatype":   func(e *pgerr.Error) *string { return &e.DataType },
	"schema":     func(e *pgerr.Error) *string { return &e.Schema },
}

// A report is what one RAISE says.
type report struct {
	code    pgerr.Code
	pieces  []string // of the message, between which the arguments go
	args    []*query
	options map[string]*query
}

func (c *compiler) raise() statement {
	if c.sees(";") {
		return plain(func(f *frame) error { return cmp.Or(f.handling, errNoHandler("RAISE without parameters")) })
	}
	level := "EXCEPTION"
	if c.sees("debug", "log", "info", "notice", "warning", "exception") {
		level = strings.ToUpper(c.name())
	}
	r := c.report(cmp.Or(map[string]pgerr.Code{"EXCEPTION": pgerr.RaiseException, "WARNING": pgerr.Warning}[level], pgerr.SuccessfulCompletion))
	return plain(func(f *frame) error {
		raised, err := r.make(f)
		switch {
		case err != nil:
			return err
		case level == "EXCEPTION":
			return raised
		}
		f.host.Notice(level, raised)
		return nil
	})
}

func errNoHandler(statement string) *pgerr.Error {
	return pgerr.New(pgerr.DiagnosticsWithoutHandler, "%s cannot be used outside an exception handler", statement)
}

func (c *compiler) report(code pgerr.Code) report {
	r := report{code: code, pieces: []string{""}, options: map[string]*query{}}
	if c.peek(0).isString {
		// A string holds no NUL, so that can stand for a doubled percent sign.
		r.pieces = strings.Split(strings.ReplaceAll(c.stringConstant(), "%%", "\x00"), "%")
		for i, piece := range r.pieces {
			r.pieces[i] = strings.ReplaceAll(piece, "\x00", "%")
		}
		if c.accept(",") {
			r.args = c.expressions("using")
		}
	} else if !c.sees("using") {
		r.code, r.pieces[0] = c.condition()
	}
	if len(r.args) != len(r.pieces)-1 {
		fail(pgerr.New(pgerr.SyntaxError, "too %s parameters specified for RAISE", map[bool]string{true: "few", false: "many"}[len(r.args) < len(r.pieces)]))
	}
	for more := c.accept("using"); more; more = c.accept(",") {
		if errorFields[c.peek(0).word] == nil {
			c.unexpected()
		}
		name := c.name()
		if !c.accept(":=") {
			c.expect("=")
		}
		r.options[name] = c.expression(",")
	}
	return r
}

func (r report) make(f *frame) (raised *pgerr.Error, err error) {
	raised = &pgerr.Error{Code: r.code, Message: r.pieces[0]}
	for i, arg := range r.args {
		text, ok, err := arg.text(f)
		if err != nil {
			return nil, err
		}
		if !ok {
			text = "<NULL>"
		}
		raised.Message += text + r.pieces[i+1]
	}
	for name, option := range r.options {
		text, ok, err := option.text(f)
		if !ok {
			return nil, cmp.Or[error](err, pgerr.New(pgerr.NullValueNotAllowed, "RAISE statement option cannot be null"))
		}
		*errorFields[name](raised) = text
	}
	if raised.Message = cmp.Or(raised.Message, string(raised.Code)); !isSQLState(string(raised.Code)) {
		raised.Code, err = conditionNamed(string(raised.Code))
	}
	return raised, err
}

func (c *compiler) assert() statement {
	condition := c.expression(",")
	var message *query
	if c.accept(",") {
		message = c.expression()
	}
	return plain(func(f *frame) error {
		ok, err := condition.holds(f)
		if ok || err != nil {
			return err
		}
		var text string
		if message != nil {
			text, _, err = message.text(f)
		}
		return cmp.Or[error](err, pgerr.New(pgerr.AssertFailure, "%s", cmp.Or(text, "assertion failed")))
	})
}

// stackedItems gives, for each item of GET STACKED DIAGNOSTICS, the field of the error.
var stackedItems = map[string]func(*pgerr.Error) *string{
	"returned_sqlstate": errorFields["errcode"], "message_text": errorFields["message"], "pg_exception_detail": errorFields["detail"],
	"pg_exception_hint": errorFields["hint"], "column_name": errorFields["column"], "constraint_name": errorFields["constraint"],
	"pg_datatype_name": errorFields["datatype"], "table_name": errorFields["table"], "schema_name": errorFields["schema"], "pg_exception_context": func(e *pgerr.Error) *string { return &e.Where },
}

var currentItems = map[string]func(*frame) typed{
	"row_count":      func(f *frame) typed { return typed{types.Int8.Type, types.NewInt(f.rowCount)} },
	"pg_routine_oid": func(f *frame) typed { return typed{types.OID.Type, types.NewInt(int64(f.program.def.ID))} },
}

func (c *compiler) diagnostics() statement {
	stacked := !c.accept("current") && c.accept("stacked")
	c.expect("diagnostics")
	items := map[target]string{}
	for len(items) == 0 || c.accept(",") {
		to := c.target()
		if !c.accept(":=") {
			c.expect("=")
		}
		if items[to] = c.name(); stacked && stackedItems[items[to]] == nil || !stacked && currentItems[items[to]] == nil {
			fail(pgerr.Unsupported("the diagnostics item %s in this statement", strings.ToUpper(items[to])))
		}
	}
	return plain(func(f *frame) error {
		if stacked && f.handling == nil {
			return errNoHandler("GET STACKED DIAGNOSTICS")
		}
		for to, item := range items {
			var value typed
			if stacked {
				value = typed{types.Text.Type, types.NewString(*stackedItems[item](f.handling))}
			} else {
				value = currentItems[item](f)
			}
			if err := to.assign(f, value); err != nil {
				return err
			}
		}
		return nil
	})
}
