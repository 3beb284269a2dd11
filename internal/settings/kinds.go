package settings

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// Each kind of setting is a function that makes a Definition's apply. Its store may be nil.
type applier = func(v *Values, value string) (string, error)

// A Domain is the values that a setting takes, and the error with which it refuses any other.
type Domain struct {
	Kind        string // as in pg_settings.vartype
	Choices     []string
	Least, Most int
	units       []unit
}

func (d Domain) Error() string {
	switch d.Kind {
	case "bool":
		return "It takes a Boolean value."
	case "enum":
		return "Available values: " + strings.Join(d.Choices, ", ") + "."
	}
	return fmt.Sprintf("It takes a number from %d to %d.", d.Least, d.Most)
}

// Domain returns the values that d takes, which it learns by offering one that none does.
func (d *Definition) Domain() Domain {
	domain := Domain{Kind: "string"}
	if d.apply != nil {
		_, err := d.apply(&Values{}, "?")
		errors.As(err, &domain)
	}
	return domain
}

// Plain returns a value such as 2s as a number of the setting's own unit, and that unit. Any other is returned as it is.
func (d Domain) Plain(value string) (number, suffix string) {
	number = value
	for _, u := range d.units {
		if n, err := strconv.Atoi(strings.TrimSuffix(value, u.suffix)); err == nil && strings.HasSuffix(value, u.suffix) {
			number = strconv.Itoa(n * int(u.factor))
		}
		if u.factor == 1 {
			suffix = u.suffix
		}
	}
	return number, suffix
}

func anyText(_ *Values, value string) (string, error) { return value, nil }

func boolean(store func(*Values, bool)) applier {
	return func(v *Values, value string) (string, error) {
		parsed, err := types.Bool.Parse(nil, value)
		if err != nil {
			return "", Domain{Kind: "bool"}
		}
		if store != nil {
			store(v, parsed.Bool())
		}
		return OnOff(parsed.Bool()), nil
	}
}

// OnOff returns a Boolean as SHOW gives it.
func OnOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

// oneOf passes store the position of the choice. Where on or off is one, so is any other way to write it.
func oneOf(store func(*Values, int), choices ...string) applier {
	return func(v *Values, value string) (string, error) {
		i := slices.Index(choices, strings.ToLower(value))
		if word, err := boolean(nil)(v, value); i < 0 && err == nil {
			i = slices.Index(choices, word)
		}
		if i < 0 {
			return "", Domain{Kind: "enum", Choices: choices}
		}
		if store != nil {
			store(v, i)
		}
		return choices[i], nil
	}
}

// only is for a setting of which cgsql has just one of PostgreSQL's values, which has those spellings.
func only(what string, spellings ...string) applier {
	return func(_ *Values, value string) (string, error) {
		if !slices.ContainsFunc(spellings, func(s string) bool { return strings.EqualFold(s, strings.Trim(value, "'")) }) {
			return "", pgerr.Unsupported("%s \"%s\"", what, value)
		}
		return spellings[0], nil
	}
}

// A unit is a suffix and what it multiplies by. A list of them runs from large to small.
type unit struct {
	suffix string
	factor float64
}

var (
	timeUnits   = []unit{{"d", 86400e3}, {"h", 3600e3}, {"min", 60e3}, {"s", 1e3}, {"ms", 1}, {"us", 1e-3}}
	memoryUnits = []unit{{"TB", 1 << 30}, {"GB", 1 << 20}, {"MB", 1 << 10}, {"kB", 1}, {"B", 1.0 / 1024}}
)

func integer(store func(*Values, int), least, most int, units ...unit) applier {
	return func(v *Values, value string) (string, error) {
		number, factor := strings.TrimSpace(value), 1.0
		for _, u := range slices.Backward(units) {
			if digits, ok := strings.CutSuffix(strings.TrimSpace(value), u.suffix); ok && strings.Trim(digits, "+-0123456789. ") == "" {
				number, factor = strings.TrimSpace(digits), u.factor
			}
		}
		parsed, err := strconv.ParseFloat(number, 64)
		if parsed = math.RoundToEven(parsed * factor); err != nil || !(float64(least) <= parsed && parsed <= float64(most)) {
			return "", Domain{Kind: "integer", Least: least, Most: most, units: units}
		}
		n := int(parsed)
		if store != nil {
			store(v, n)
		}
		for _, u := range units {
			if n != 0 && n%int(u.factor) == 0 {
				return strconv.Itoa(n/int(u.factor)) + u.suffix, nil
			}
		}
		return strconv.Itoa(n), nil
	}
}

func duration(field func(*Values) *time.Duration) applier {
	return integer(func(v *Values, ms int) { *field(v) = time.Duration(ms) * time.Millisecond }, 0, math.MaxInt32, timeUnits...)
}

func memory(field func(*Values) *int64) applier {
	return integer(func(v *Values, kB int) { *field(v) = int64(kB) << 10 }, 64, math.MaxInt32, memoryUnits...)
}
