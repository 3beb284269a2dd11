//go:build postgres

package replica_test

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
)

// A transfer keeps the sum of the balances at 0. The journal has no key, so a repeated transaction would show.
const ledger = `
	CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL, embedding vector(3));
	CREATE TABLE journal (payer int, payee int);
	INSERT INTO accounts SELECT i, 0, ARRAY[i, 0, 0] FROM generate_series(0, 19999) i;`

// transfer writes to the publisher until the returned function is called.
func transfer(t *testing.T, url string) (stop func()) {
	var stopped atomic.Bool
	var writers sync.WaitGroup
	for seed := range uint64(2) {
		conn, r := servertest.Connect(t, url), rand.New(rand.NewPCG(seed, 0))
		writers.Go(func() {
			for !stopped.Load() {
				_, err := conn.Try(fmt.Sprintf(`
					UPDATE accounts SET balance = balance - 1, embedding = embedding + '[0,1,0]' WHERE id = %[1]d;
					UPDATE accounts SET balance = balance + 1 WHERE id = %[2]d;
					INSERT INTO journal VALUES (%[1]d, %[2]d)`, r.IntN(100), 100+r.IntN(19900)))
				if err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	stop = sync.OnceFunc(func() { stopped.Store(true); writers.Wait() })
	t.Cleanup(stop)
	return stop
}

func TestKillInMidStream(t *testing.T) {
	p, program, dir := newPublisher(t, ledger), servertest.Build(t), t.TempDir()
	url, kill := servertest.StartProcess(t, program, dir)
	p.down = servertest.Connect(t, url)
	p.down.Run(`CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL, embedding vector(3));
		CREATE INDEX near ON accounts USING cubegraph (embedding vector_l2_ops, id)`)
	stop := transfer(t, p.url)
	p.subscribe("everything")
	p.down.Await("SELECT state <> 'connecting' FROM pg_stat_subscription", "t") // the first kill is aimed at the copy
	for range 6 {
		kill()
		url, kill = servertest.StartProcess(t, program, dir)
		p.down = servertest.Connect(t, url)
		goal := p.down.Run("SELECT count(*) + 300 FROM journal")[0]
		servertest.Await(t, func() error {
			p.down.Expect("SELECT coalesce(sum(balance), 0), coalesce(sum(abs(balance)), 0) - 2 * (SELECT count(*) FROM journal) FROM accounts", "0|0")
			if status := p.down.Run("SELECT (SELECT count(*) FROM journal) < $1, last_error FROM pg_stat_subscription", goal)[0]; status[0] == 't' {
				return fmt.Errorf("it is short of %s transfers: %s", goal, status)
			}
			return nil
		})
	}
	stop()
	p.compare("accounts", "journal")
	p.down.Expect("SELECT cubegraph_check('near'), cubegraph_check('accounts_pkey')", "t|t")
}

func TestPublisherRestarts(t *testing.T) {
	p := newPair(t, counted+"CREATE TABLE log (n int)")
	control := func(verb string) {
		if output, err := exec.Command("../../bench/reference-pg", verb, servertest.PostgresPort).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
	}
	p.subscribe("everything")
	p.catchUp()
	p.up.Run("INSERT INTO log VALUES (1)")
	t.Cleanup(func() { control("start") })
	control("stop")
	p.down.Await("SELECT state, lag > '0', last_error LIKE 'could not connect to the publisher%' FROM pg_stat_subscription", "connecting|t|t")
	p.down.Fail("08006", "DROP SUBSCRIPTION s")
	control("start")
	p.up = servertest.Connect(t, p.url)
	p.up.Run("INSERT INTO log VALUES (2)")
	p.compare("log")
	p.down.Await("SELECT lag, last_error FROM pg_stat_subscription", "00:00:00|NULL")
}
