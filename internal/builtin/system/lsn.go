package system

import (
	"strconv"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

func init() {
	const doc = "The bytes from the second position in a log to the first."
	difference := builtin.Try2(types.LSN, types.LSN, types.Numeric, lsnDifference)
	builtin.Declare(builtin.Func{Name: "pg_lsn_mi", Operator: "-", Doc: doc, Impl: difference})
	builtin.Declare(builtin.Func{Name: "pg_wal_lsn_diff", Doc: doc, Impl: difference})
}

func lsnDifference(a, b uint64) (decimal.Decimal, error) {
	if a < b {
		return decimal.Parse("-" + strconv.FormatUint(b-a, 10))
	}
	return decimal.Parse(strconv.FormatUint(a-b, 10))
}
