package copydata

import (
	"bytes"
	"slices"
	"testing"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

func layoutOf(t *testing.T, format string, in bool) *Layout {
	statements, err := parser.Parse("COPY t FROM STDIN (" + format + ")")
	if err != nil {
		t.Fatal(err)
	}
	layout, err := NewLayout(statements[0].Node.GetCopyStmt().Options, []Column{
		{Name: "n", Type: types.Int4.Type, Modifier: types.NoModifier}, {Name: "s", Type: types.Text.Type, Modifier: types.NoModifier},
	}, in)
	if err != nil {
		t.Fatal(err)
	}
	return layout
}

// readAll returns the rows before the end or the first error, which must have a SQLSTATE.
func readAll(t *testing.T, format string, data []byte) (rows []types.Row) {
	reader := NewReader(layoutOf(t, format, true), types.DefaultFormat(), bytes.NewReader(data))
	for {
		row := make(types.Row, 2)
		ok, err := reader.Read(row)
		if err != nil && pgerr.From(err).Code == pgerr.InternalError {
			t.Fatalf("%s: no SQLSTATE: %v", format, err)
		}
		if !ok || err != nil {
			return rows
		}
		rows = append(rows, row)
	}
}

// FuzzRead checks that the rows of any data are written as data that has the same rows.
func FuzzRead(f *testing.F) {
	f.Add([]byte("1\ta\\tb\\x41\\101\r\n\\N\t\r\n\\.\r\n"))
	f.Add([]byte("n,s\n1,\"a\"\"\n,\"\n,\"\"\n"))
	f.Add([]byte("PGCOPY\n\xff\r\n\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00\x04\x00\x00\x00\x01\xff\xff\xff\xff\xff\xff"))
	f.Add([]byte("PGCOPY\n\xff\r\n\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x3f\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, format := range []string{"FORMAT text", "FORMAT csv, HEADER", `FORMAT csv, ESCAPE '\', NULL 'x'`, "FORMAT binary"} {
			rows := readAll(t, format, data)
			var written bytes.Buffer
			writer, err := NewWriter(layoutOf(t, format, false), types.DefaultFormat(), &written)
			for i := 0; i < len(rows) && err == nil; i++ {
				err = writer.Write(rows[i])
			}
			if err != nil || writer.Close() != nil {
				t.Fatal(err)
			}
			if again := readAll(t, format, written.Bytes()); !slices.EqualFunc(rows, again, func(a, b types.Row) bool {
				return types.Int4.CompareMembers(a[0], b[0]) == 0 && types.Text.CompareMembers(a[1], b[1]) == 0
			}) {
				t.Fatalf("%s: %q was written as %q", format, data, written.Bytes())
			}
		}
	})
}
