package server_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"sync"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
)

// Each writer has a range of IDs. Its step n adds a batch of rows, deletes
// one of the batch before, and notes n in the table progress.
const crashWriters, crashBatch, crashRange = 3, 40, 1_000_000

func crashStep(r *rand.Rand, writer, n int) string {
	first := writer*crashRange + n*crashBatch
	return fmt.Sprintf("BEGIN; %s; DELETE FROM spots WHERE id = %d; UPDATE progress SET step = %d WHERE writer = %d; COMMIT",
		spotModel{}.insert(r, first, crashBatch), first-crashBatch, n, writer)
}

func TestKillLosesNothing(t *testing.T) {
	program, dir := servertest.Build(t), t.TempDir()
	url, kill := servertest.StartProcess(t, program, dir)
	servertest.Connect(t, url).Run(createSpots + "; CREATE " + fmt.Sprintf(indexSpots, "") +
		fmt.Sprintf("; CREATE TABLE progress AS SELECT writer, 0 AS step FROM generate_series(0, %d) writer", crashWriters-1))
	var acknowledged [crashWriters]int
	for round := range uint64(6) {
		var group sync.WaitGroup
		for writer := range acknowledged {
			c, r := servertest.Connect(t, url), rand.New(rand.NewPCG(round, uint64(writer)))
			last := acknowledged[writer] + 10 + r.IntN(60)
			group.Go(func() {
				defer kill() // the first to finish catches the others at work
				for ; acknowledged[writer] < last; acknowledged[writer]++ {
					if _, err := c.Try(crashStep(r, writer, acknowledged[writer]+1)); err != nil {
						if servertest.Code(err) != "" {
							t.Error(err)
						}
						return
					}
				}
			})
		}
		group.Wait()

		url, kill = servertest.StartProcess(t, program, dir)
		c := servertest.Connect(t, url)
		for writer, row := range c.Run("SELECT step FROM progress ORDER BY writer") {
			steps, _ := strconv.Atoi(row)
			if steps != acknowledged[writer] && steps != acknowledged[writer]+1 {
				t.Fatalf("writer %d had %d steps acknowledged, and %d are there", writer, acknowledged[writer], steps)
			}
			acknowledged[writer] = steps
			c.Expect(fmt.Sprintf("SELECT count(*) FROM spots WHERE id / %d = %d", crashRange, writer), fmt.Sprint(steps*crashBatch-max(0, steps-1)))
		}
		c.Expect("SELECT cubegraph_check('near'), cubegraph_check('spots_pkey')", "t|t")
	}
}
