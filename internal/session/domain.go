package session

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/types"
)

func (n *nested) Conform(v types.Value, t catalog.Type) (types.Value, error) {
	oid := t.OID()
	if !n.txn.Catalog().HasDomain(t) {
		return v, nil
	}
	q := n.conformances[oid]
	if q == nil {
		q = &routine.Query{
			Node: &pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: &pg.SelectStmt{}}},
			Bind: func(env binder.Env) (*plan.Statement, error) { return binder.BindConformance(env, oid) },
		}
		n.conformances[oid] = q
	}
	_, err := n.Run(q, routine.Params{Types: []*types.Type{t.DataType()}, Values: types.Row{v}}, func(row types.Row) error {
		v = row[0]
		return nil
	})
	return v, err
}

// callConforming calls a function's body, and checks what goes in and comes out against their domains.
func (n *nested) callConforming(f *catalog.Function, body routine.Body, site *builtin.Call, args types.Row) (results []types.Value, err error) {
	position := 0
	for _, p := range f.Params {
		if !p.IsInput() {
			continue
		}
		if args[position], err = n.Conform(args[position], p.Type); err != nil {
			return nil, err
		}
		position++
	}
	results, err = body.Call(n, site, args)
	for i := 0; i < len(results) && err == nil; i++ {
		results[i], err = n.Conform(results[i], f.Result)
	}
	return results, err
}

func (s *services) Conform(v types.Value, t catalog.Type) (types.Value, error) {
	return (*nested)(s).Conform(v, t)
}
