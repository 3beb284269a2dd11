package session

import (
	"cmp"
	"strings"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/explain"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec"
	"github.com/cgsql/cgsql/sql/parser"
	"github.com/cgsql/cgsql/sql/planner"
)

type explainOptions struct {
	explain.Request
	costs, json bool
}

func readExplainOptions(n *pg.ExplainStmt) (o explainOptions, _ error) {
	o.costs, o.Timing = true, true
	var summary *bool
	for _, node := range n.Options {
		option := node.GetDefElem()
		value := strings.ToLower(parser.OptionText(option))
		if option.Defname == "format" {
			if o.json = value == "json"; !o.json && value != "text" {
				return o, pgerr.Unsupported("the EXPLAIN format \"%s\"", value).At(option.Location)
			}
			continue
		}
		parsed, err := types.Bool.Parse(nil, cmp.Or(value, "true"))
		if err != nil {
			return o, pgerr.New(pgerr.SyntaxError, "%s requires a Boolean value", option.Defname)
		}
		switch on := parsed.Bool(); option.Defname {
		case "analyze":
			o.Analyze = on
		case "verbose":
			o.Verbose = on
		case "costs":
			o.costs = on
		case "timing":
			o.Timing = on
		case "summary":
			summary = &on
		case "buffers", "wal", "settings": // there is nothing of theirs to show
		default:
			return o, pgerr.New(pgerr.SyntaxError, "unrecognized EXPLAIN option \"%s\"", option.Defname).At(option.Location)
		}
	}
	o.Summary = *cmp.Or(summary, &o.Analyze)
	return o, nil
}

func explainResults(n *pg.ExplainStmt) []plan.Result {
	results := textResults("QUERY PLAN")
	if o, err := readExplainOptions(n); err == nil && o.json {
		results[0].Type = types.JSON.Type
	}
	return results
}

func (s *Session) explain(n *pg.ExplainStmt, p *Portal) (rowSource, error) {
	o, err := readExplainOptions(n)
	if err != nil {
		return nil, err
	}
	query, paramTypes, params := n.Query, p.prepared.Params, p.params
	if execute := query.GetExecuteStmt(); execute != nil {
		var prepared *Prepared
		if prepared, params, err = s.executeStatement(execute); err != nil {
			return nil, err
		}
		query, paramTypes = prepared.node, prepared.Params
	}
	var streamRows int
	if declare := query.GetDeclareCursorStmt(); declare != nil {
		query, streamRows = declare.Query, s.settings.current.CursorRows
	}
	if !binder.CanBind(query) {
		return nil, pgerr.Unsupported("EXPLAIN of %s", binder.NodeName(query))
	}
	start := time.Now()
	cached, err := s.lockAndPlan(nil, paramTypes, func(env binder.Env) (*plan.Statement, error) { return bindQuery(env, query, streamRows) })
	if err != nil {
		return nil, err
	}
	runner := exec.CompileMeasured(cached.statement)
	o.Statement, o.Format, o.Report, o.Planning = cached.statement, &s.format, runner.Report, time.Since(start)
	o.Interrupted = s.interrupt.Err
	if o.costs {
		o.Estimate = planner.Estimator((*plannerEnv)(s), cached.statement)
	}
	start = time.Now()
	if err := s.measure(cached, runner, params, o.Analyze); err != nil {
		return nil, err
	}
	o.Execution = time.Since(start)
	return o.rows()
}

func (s *Session) measure(cached *cachedPlan, runner *exec.Runner, params types.Row, run bool) error {
	if !run {
		view := s.view()
		defer view.Close()
		return runner.Preview(s.execContext(params, view))
	}
	cached.idle = runner
	e, err := s.execute(cached, params)
	if err != nil {
		return err
	}
	defer e.close()
	return each(e, func(types.Row) error { return nil })
}

func (o explainOptions) rows() (rowSource, error) {
	if o.json {
		text, err := explain.JSON(o.Request)
		return &rowList{rows: []types.Row{{types.NewString(text)}}}, err
	}
	lines, err := explain.Text(o.Request)
	list := &rowList{}
	for _, line := range lines {
		list.rows = append(list.rows, types.Row{types.NewString(line)})
	}
	return list, err
}
