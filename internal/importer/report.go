package importer

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cgsql/cgsql/internal/importer/infer"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// The report is SQL, with all else in comments, so that any part of it can be pasted.

func (j *job) remark(format string, args ...any) {
	say(j.Report, "%s", comment(fmt.Sprintf(format, args...)))
}

func (j *job) printSchema() {
	for _, note := range j.notes {
		j.remark("%s", note)
	}
	if j.table.columns == nil {
		say(j.Report, "%s", j.table.createSQL(j.schema))
	} else {
		j.remark("Appended to the columns of %s:", j.table.name)
		for _, c := range j.schema.Columns {
			j.remark("    %s", strings.TrimSuffix(fmt.Sprintf("%s %v: %s", parser.QuoteIdentifier(c.Name), c.Type, c.Note), ": "))
		}
	}
	if sql := j.indexSQL(); sql != "" {
		say(j.Report, "%s", sql)
	}
	if j.schema.Vector == nil && j.Columns.Vector == "" {
		j.remark("No vectors were found, so no index is made. Name their column with --vector, or their file with --vectors.")
	}
	if j.schema.Place == nil && j.Columns.Geometry+j.Columns.Latitude == "" {
		j.remark("No place was found. If there is one, name it with --lat and --lon, or with --geometry.")
	}
	if j.schema.Time == nil && j.Columns.Time == "" {
		j.remark("No time was found. If there is one, name it with --time.")
	}
}

func (j *job) printReport(loading, indexing time.Duration, query string) {
	j.printSchema()
	stored := j.rows - j.skipped
	j.remark("Imported %s into %s in %.1f s, at %.0f rows a second.", counted(stored, "row"), j.table.name, loading.Seconds(), float64(stored)/loading.Seconds())
	if j.SkipBadRows {
		j.remark("Skipped %s.", counted(j.skipped, "bad row"))
	}
	if j.indexSQL() != "" {
		j.remark("Built the index in %.1f s.", indexing.Seconds())
	}
	say(j.Report, "\n-- A first query:\n%s", query)
}

func counted(count int64, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

// axes returns the place and the time, or those of them that there are.
func (j *job) axes() []*infer.Column {
	return slices.DeleteFunc([]*infer.Column{j.schema.Place, j.schema.Time}, func(c *infer.Column) bool { return c == nil })
}

var operators = map[string]string{"cosine": "<=>", "l2": "<->", "ip": "<#>", "l1": "<+>"}

// exampleQuery returns a search for the rows like one of the table's, around its place and time.
func (j *job) exampleQuery(ctx context.Context) (string, error) {
	const shownColumns = 6
	shown := slices.DeleteFunc(slices.Clone(j.schema.Columns), func(c *infer.Column) bool { return c.Type.Extension != "" })
	selected := []string{columnList(shown[:min(len(shown), shownColumns)])}
	if j.schema.Place != nil {
		selected = append(selected, fmt.Sprintf("ST_AsText(%s) AS %[1]s", parser.QuoteIdentifier(j.schema.Place.Name)))
	}
	selected = slices.DeleteFunc(selected, func(list string) bool { return list == "" })
	sql := "SELECT " + strings.Join(selected, ", ")
	if len(selected) == 0 {
		sql = "SELECT *"
	}
	conditions, err := j.exampleConditions(ctx)
	if sql += "\nFROM " + j.table.name; len(conditions) > 0 {
		sql += "\nWHERE " + strings.Join(conditions, "\n  AND ")
	}
	if vector := j.schema.Vector; vector != nil {
		operator := operators[j.Metric]
		for metric, own := range operators {
			if strings.Contains(j.table.index, "_"+metric+"_ops") {
				operator = own
			}
		}
		sql += fmt.Sprintf("\nORDER BY %s %s (SELECT %[1]s FROM %[3]s WHERE %[1]s IS NOT NULL LIMIT 1)", parser.QuoteIdentifier(vector.Name), operator, j.table.name)
	}
	return sql + "\nLIMIT 10;", err
}

func (j *job) exampleConditions(ctx context.Context) (conditions []string, _ error) {
	var figures, complete []string
	for _, c := range j.axes() {
		name := parser.QuoteIdentifier(c.Name)
		if c == j.schema.Place {
			figures = append(figures, fmt.Sprintf("concat_ws(', ', floor(ST_XMin(%s)) - 1, floor(ST_YMin(%[1]s)) - 1, ceil(ST_XMax(%[1]s)) + 1, ceil(ST_YMax(%[1]s)) + 1, ST_SRID(%[1]s))", name+"::geometry"))
			complete = append(complete, fmt.Sprintf("NOT ST_IsEmpty(%s::geometry)", name))
		} else {
			figures, complete = append(figures, name+"::date - 30"), append(complete, name+" > '0100-01-01'", name+" < '9999-01-01'")
		}
	}
	if len(figures) == 0 {
		return nil, nil
	}
	rows, err := query(ctx, j.table.conn, fmt.Sprintf("SELECT %s FROM %s WHERE %s LIMIT 1", strings.Join(figures, ", "), j.table.name, strings.Join(complete, " AND ")))
	if len(rows) == 0 {
		return nil, err
	}
	for i, c := range j.axes() {
		switch name := parser.QuoteIdentifier(c.Name); {
		case c.Type.Type == types.Geography.Type:
			conditions = append(conditions, fmt.Sprintf("%s && ST_MakeEnvelope(%s)::geography", name, rows[0][i]))
		case c == j.schema.Place:
			conditions = append(conditions, fmt.Sprintf("ST_Intersects(%s, ST_MakeEnvelope(%s))", name, rows[0][i]))
		default:
			conditions = append(conditions, fmt.Sprintf("%s >= '%s'", name, rows[0][i]))
		}
	}
	return conditions, err
}
