package access

import (
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// The name and the letter of each privilege, in the order of their bits.
var privilegeNames = []string{"INSERT", "SELECT", "UPDATE", "DELETE", "TRUNCATE", "REFERENCES", "TRIGGER", "EXECUTE", "USAGE", "CREATE", "TEMPORARY", "CONNECT"}

const privilegeLetters = "arwdDxtXUCTc"

// PrivilegeNamed returns the privilege with a name, in any case, or 0.
func PrivilegeNamed(name string) catalog.Privileges {
	if name = strings.ToUpper(name); name == "TEMP" {
		return catalog.MayCreateTemp
	}
	if i := slices.Index(privilegeNames, name); i >= 0 {
		return 1 << i
	}
	return 0
}

// Each yields the privileges in a set, with their names.
func Each(privileges catalog.Privileges) iter.Seq2[catalog.Privileges, string] {
	return func(yield func(catalog.Privileges, string) bool) {
		for i, name := range privilegeNames {
			if one := catalog.Privileges(1) << i; privileges&one != 0 && !yield(one, name) {
				return
			}
		}
	}
}

// RoleName returns the name of a role, or its number if it has been dropped.
func RoleName(schema *catalog.Snapshot, id catalog.ID) string {
	if role := schema.Role(id); role != nil {
		return role.Name
	}
	return strconv.FormatUint(uint64(id), 10)
}

// FormatGrant returns a grant as the text of an aclitem, such as reader=r*w/owner.
func FormatGrant(schema *catalog.Snapshot, grant catalog.Grant) string {
	var text strings.Builder
	if grant.Grantee != catalog.Public {
		text.WriteString(quote(RoleName(schema, grant.Grantee)))
	}
	text.WriteByte('=')
	for i := range privilegeLetters {
		if grant.Privileges>>i&1 != 0 {
			text.WriteByte(privilegeLetters[i])
		}
		if grant.Grantable>>i&1 != 0 {
			text.WriteByte('*')
		}
	}
	return text.String() + "/" + quote(RoleName(schema, grant.Grantor))
}

func quote(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool {
		return r != '_' && (r < '0' || r > '9') && (r|0x20 < 'a' || r|0x20 > 'z')
	}) {
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return name
}

// ParseGrant undoes FormatGrant.
func ParseGrant(schema *catalog.Snapshot, text string) (grant catalog.Grant, _ error) {
	grantee, rest := cutName(text, '=')
	letters, rest, _ := strings.Cut(rest, "/")
	grantor, _ := cutName(rest, 0)
	var last catalog.Privileges
	for _, letter := range letters {
		switch i := strings.IndexRune(privilegeLetters, letter); {
		case letter == '*':
			grant.Grantable |= last
		case i < 0:
			return grant, pgerr.New(pgerr.InvalidTextRepresentation, "invalid mode character: must be one of \"%s\"", privilegeLetters)
		default:
			last = 1 << i
			grant.Privileges |= last
		}
	}
	for id, name := range map[*catalog.ID]string{&grant.Grantee: grantee, &grant.Grantor: grantor} {
		if name == "" {
			continue
		}
		role, err := FindRole(schema, name)
		if err != nil {
			return grant, err
		}
		*id = role.ID
	}
	return grant, nil
}

// cutName returns the name before a separator that stands outside quotes, and what follows that.
func cutName(text string, separator byte) (name, rest string) {
	var plain []byte
	for i, quoted := 0, false; i < len(text); i++ {
		switch c := text[i]; {
		case c == separator && !quoted:
			return string(plain), text[i+1:]
		case c != '"':
			plain = append(plain, c)
		case quoted && strings.HasPrefix(text[i+1:], `"`):
			plain, i = append(plain, c), i+1
		default:
			quoted = !quoted
		}
	}
	return string(plain), ""
}

// KindOf returns the word for an object in statements and messages.
func KindOf(object catalog.Object) string {
	switch o := object.(type) {
	case *catalog.Table:
		if o.IsView() {
			return "view"
		} else if o.IsMaterialized() {
			return "materialized view"
		}
		return "table"
	case *catalog.Index:
		return "index"
	case *catalog.Sequence:
		return "sequence"
	case *catalog.Schema:
		return "schema"
	case *catalog.Extension:
		return "extension"
	case *catalog.Enum, *catalog.Domain, *catalog.Composite:
		return "type"
	case *catalog.Function:
		if o.Procedure {
			return "procedure"
		}
		return "function"
	case *catalog.Trigger:
		return "trigger"
	case *catalog.EventTrigger:
		return "event trigger"
	case *catalog.ForeignKey:
		return "constraint"
	case *catalog.Subscription:
		return "subscription"
	case *catalog.Role:
		return "role"
	case *catalog.DefaultPrivileges:
		return "default privileges"
	}
	return "database"
}
