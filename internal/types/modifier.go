package types

import (
	"fmt"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// lengthHeader is what PostgreSQL adds to the modifiers of numeric and the character types.
const lengthHeader = 4

// ParseFor reads the text of a value of t with a modifier, but does not Apply it.
func (t *Type) ParseFor(f *Format, text string, modifier int32) (Value, error) {
	if modifier != NoModifier && t.Modifier != nil && t.Modifier.ParseValue != nil {
		return t.Modifier.ParseValue(text, modifier)
	}
	return t.Parse(f, text)
}

// Fit makes v fit a modifier, as storing it in a column does.
func (t *Type) Fit(v Value, modifier int32) (Value, error) {
	if modifier == NoModifier || v.IsNull() {
		return v, nil
	}
	return t.Modifier.Apply(v, modifier, false)
}

// modifierNumbers reads from one to most integers, and pads them with zeros.
func modifierNumbers(args []string, most int) ([]int32, error) {
	if len(args) == 0 || len(args) > most {
		return nil, pgerr.New(pgerr.InvalidParameterValue, "invalid type modifier")
	}
	numbers := make([]int32, most)
	for i, arg := range args {
		n, err := parseInteger(arg, "integer", 32)
		if err != nil {
			return nil, err
		}
		numbers[i] = int32(n.Int())
	}
	return numbers, nil
}

// A lengthLimit describes a modifier that is one count, of characters or dimensions.
type lengthLimit struct {
	noun          string // what messages call the count
	name, sqlName string
	most, header  int32
}

func (l lengthLimit) modifier(fit func(v Value, length int, explicit bool) (Value, error)) *Modifier {
	return &Modifier{
		Parse: func(args []string) (int32, error) {
			numbers, err := modifierNumbers(args, 1)
			switch {
			case err != nil:
				return 0, err
			case numbers[0] < 1:
				return 0, pgerr.New(pgerr.InvalidParameterValue, "%s for type %s must be at least 1", l.noun, l.name)
			case numbers[0] > l.most:
				return 0, pgerr.New(pgerr.InvalidParameterValue, "%s for type %s cannot exceed %d", l.noun, l.name, l.most)
			}
			return numbers[0] + l.header, nil
		},
		Format: func(modifier int32) string { return fmt.Sprintf("%s(%d)", l.sqlName, modifier-l.header) },
		Apply: func(v Value, modifier int32, explicit bool) (Value, error) {
			return fit(v, int(modifier-l.header), explicit)
		},
	}
}
