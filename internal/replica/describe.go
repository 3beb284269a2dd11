package replica

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/sql/parser"
)

// A published is a table that some publications have.
type published struct {
	name
	oid         uint32
	partitioned bool
	numbers     []string // of the columns that are published; nil for all
	filter      string   // the condition on the rows that are, if any
}

// publishedQuery reads the view as JSON, since column lists and row filters came only with PostgreSQL 15.
// A partition is left out where one of the publications sends its changes as its ancestor's.
const publishedQuery = `
WITH listed AS (
	SELECT c.oid, c.relkind, p.schemaname, p.tablename, to_jsonb(p) AS more
	FROM pg_publication_tables p
	JOIN pg_namespace n ON n.nspname = p.schemaname
	JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = p.tablename
	WHERE p.pubname IN (%s))
SELECT oid, schemaname, tablename, relkind = 'p',
	min((SELECT string_agg(attnum::text, ' ') FROM pg_attribute WHERE attrelid = l.oid AND more->'attnames' ? attname)),
	CASE WHEN every(more->>'rowfilter' IS NOT NULL) THEN string_agg(DISTINCT more->>'rowfilter', ' OR ') END
FROM listed l
WHERE NOT EXISTS (SELECT FROM pg_partition_ancestors(l.oid) a JOIN listed root ON root.oid = a.relid AND root.oid <> l.oid)
GROUP BY oid, schemaname, tablename, relkind
ORDER BY schemaname, tablename`

func (p *publisher) tables(ctx context.Context, publications []string) ([]published, error) {
	rows, err := p.query(ctx, publishedQuery, list(publications, parser.QuoteLiteral))
	return convert(rows, func(row []string) published {
		return published{name{row[1], row[2]}, uint32(number(row[0])), row[3] == "t", strings.Fields(row[4]), row[5]}
	}), err
}

// unknown returns those of some publications that the publisher lacks.
func (p *publisher) unknown(ctx context.Context, publications []string) ([]string, error) {
	rows, err := p.query(ctx, "SELECT unnest(ARRAY[%s]) EXCEPT SELECT pubname::text FROM pg_publication ORDER BY 1", list(publications, parser.QuoteLiteral))
	return slices.Concat(rows...), err
}

// A remoteColumn is a column as the publisher defines it.
type remoteColumn struct {
	name      string
	typeOID   uint32
	modifier  int32
	notNull   bool
	generated string // the expression of a generated column, whose values are not sent
	// fills is set if the column has a default, which may have gone into the rows that were there when it was added.
	fills bool
	// missing is the SQL for the value of those rows, if that was a constant and the publisher remembers it.
	missing string
}

const columnsQuery = `
SELECT attname, atttypid, atttypmod, attnotnull, CASE WHEN attgenerated <> '' THEN pg_get_expr(adbin, adrelid) END,
	atthasdef OR attidentity <> '', CASE WHEN atthasmissing THEN array_to_string(attmissingval, '') END, atthasmissing, attnum
FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
WHERE attrelid = %d AND attnum > 0 AND NOT attisdropped
ORDER BY attnum`

// columns returns those of a table that are published or generated.
func (p *publisher) columns(ctx context.Context, table published) (columns []remoteColumn, _ error) {
	rows, err := p.query(ctx, columnsQuery, table.oid)
	for _, row := range rows {
		c := remoteColumn{name: row[0], typeOID: uint32(number(row[1])), modifier: int32(number(row[2])), notNull: row[3] == "t", generated: row[4], fills: row[5] == "t"}
		if row[7] == "t" {
			c.missing = parser.QuoteLiteral(row[6])
		}
		if len(table.numbers) == 0 || c.generated != "" || slices.Contains(table.numbers, row[8]) {
			columns = append(columns, c)
		}
	}
	return columns, err
}

// A remoteKey is a table's primary key, or the index that is its replica identity.
type remoteKey struct {
	name              string
	primary, deferred bool
	columns           []string
}

const keysQuery = `
SELECT relname, indisprimary, NOT indimmediate, attname
FROM pg_index JOIN pg_class c ON c.oid = indexrelid, unnest(indkey) WITH ORDINALITY AS key (number, place), pg_attribute
WHERE indrelid = %d AND (indisprimary OR indisreplident) AND place <= indnkeyatts AND attrelid = indrelid AND attnum = number
ORDER BY relname, place`

func (p *publisher) keys(ctx context.Context, table published) (keys []remoteKey, _ error) {
	rows, err := p.query(ctx, keysQuery, table.oid)
	for _, row := range rows {
		if len(keys) == 0 || keys[len(keys)-1].name != row[0] {
			keys = append(keys, remoteKey{name: row[0], primary: row[1] == "t", deferred: row[2] == "t"})
		}
		last := &keys[len(keys)-1]
		last.columns = append(last.columns, row[3])
	}
	return keys, err
}

// A remoteType is a type as the publisher defines it.
type remoteType struct {
	name
	isEnum bool
	// modifiers is how a column's modifier is written after the name, such as (384).
	modifiers string
	// A domain is based on another type, with a modifier of its own. An array is based on its element.
	base         uint32
	baseModifier int32
	isArray      bool
}

const typeQuery = `
SELECT nspname, typname, typtype = 'e', substring(format_type(t.oid, %[2]d) FROM '\([^"]*\)$'),
	CASE WHEN typtype = 'd' THEN typbasetype WHEN typcategory = 'A' THEN typelem END,
	CASE WHEN typtype = 'd' THEN typtypmod ELSE %[2]d END, typtype <> 'd' AND typcategory = 'A'
FROM pg_type t JOIN pg_namespace n ON n.oid = typnamespace
WHERE t.oid = %[1]d`

// describeType returns the zero value for a type that has been dropped.
func (p *publisher) describeType(ctx context.Context, oid uint32, modifier int32) (remoteType, error) {
	rows, err := p.query(ctx, typeQuery, oid, modifier)
	if len(rows) == 0 {
		return remoteType{}, err
	}
	row := rows[0]
	return remoteType{name{row[0], row[1]}, row[2] == "t", row[3], uint32(number(row[4])), int32(number(row[5])), row[6] == "t"}, err
}

func (p *publisher) labels(ctx context.Context, enum uint32) ([]string, error) {
	rows, err := p.query(ctx, "SELECT enumlabel FROM pg_enum WHERE enumtypid = %d ORDER BY enumsortorder", enum)
	return slices.Concat(rows...), err
}

// number reads an integer that the publisher printed. NULL gives 0.
func number(text string) int64 {
	n, _ := strconv.ParseInt(text, 10, 64)
	return n
}
