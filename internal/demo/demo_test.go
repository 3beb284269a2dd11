package demo

import (
	"context"
	"regexp"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
)

// watcher passes on all that has been written, once that includes the invitation to connect.
type watcher struct {
	strings.Builder
	invited chan string
}

func (w *watcher) Write(p []byte) (int, error) {
	n, err := w.Builder.Write(p)
	if strings.Contains(string(p), "psql") {
		w.invited <- w.String()
	}
	return n, err
}

func TestDemoShowsTheQueryAndKeepsServing(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	out, ended := &watcher{invited: make(chan string, 1)}, make(chan error, 1)
	go func() { ended <- Run(ctx, out, "127.0.0.1:0", 6000) }()
	var text string
	select {
	case text = <-out.invited:
	case err := <-ended:
		t.Fatalf("it ended early: %v", err)
	}
	for _, want := range []string{"synthetic", query, "CubeGraph Scan", "ms  from the index", "exact scan"} {
		if !strings.Contains(text, want) {
			t.Errorf("the output lacks %q:\n%s", want, text)
		}
	}
	conn := servertest.Connect(t, regexp.MustCompile(`psql (\S+)`).FindStringSubmatch(text)[1])
	conn.Expect("SELECT count(*), cubegraph_check('reports_embedding_geom_ts_idx') FROM reports", "6000|t")
	stop()
	if err := <-ended; err != nil {
		t.Error(err)
	}
}
