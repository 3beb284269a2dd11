package main

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/cgsql/cgsql/internal/servertest"
)

// TestMain lets the test binary stand in for the program.
func TestMain(m *testing.M) {
	if os.Getenv("CGSQL_TEST_AS_PROGRAM") == "" {
		os.Exit(m.Run())
	}
	main()
}

func program(t *testing.T, environment []string, args ...string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), os.Args[0], args...)
	command.Env = append([]string{"CGSQL_TEST_AS_PROGRAM=1"}, environment...)
	return command
}

// serve starts a server from its environment, and returns its URL and what stops it and gives the messages of its log.
func serve(t *testing.T, dir string) (url string, stop func() []string) {
	command := program(t, []string{"CGSQL_DATA_DIR=" + dir, "CGSQL_LISTEN=127.0.0.1:0", "CGSQL_LOG_FORMAT=json", "CGSQL_SLOW_QUERY=1h"}, "serve")
	log, err := command.StderrPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	records := json.NewDecoder(bufio.NewReader(log))
	var record struct{ Msg, URL string }
	for record.Msg != "serving" {
		if err := records.Decode(&record); err != nil {
			t.Fatalf("it logged %+v, then %v", record, err)
		}
	}
	return record.URL, func() (messages []string) {
		if err := command.Process.Signal(syscall.SIGTERM); err != nil {
			t.Fatal(err)
		}
		for records.Decode(&record) == nil {
			messages = append(messages, record.Msg)
		}
		if err := command.Wait(); err != nil {
			t.Errorf("it ended with %v", err)
		}
		return messages
	}
}

func TestImportBackUpAndRestore(t *testing.T) {
	url, stop := serve(t, t.TempDir())
	load := program(t, []string{"CGSQL_URL=" + url}, "import", "--table", "spots", "--date-order", "dmy", "--type", "n=numeric(4,1)")
	load.Stdin = strings.NewReader("n;lat;lon;day;v\n7;52,5;13,4;03/04/2025;[1,2]\n")
	report, err := load.Output()
	if err != nil {
		t.Fatal(err)
	}
	copied := filepath.Join(t.TempDir(), "copy")
	if output, err := program(t, nil, "backup", "--url", url, copied).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	if messages := stop(); !slices.Equal(messages, []string{"sent a backup", "stopping", "stopped"}) {
		t.Errorf("it logged %q", messages)
	}

	url, stop = serve(t, copied)
	defer stop()
	_, query, _ := strings.Cut(string(report), "-- A first query:")
	servertest.Connect(t, url).Expect(query, "7.0|2025-04-03|POINT(13.4 52.5)")
}

func TestFlagsAreDocumented(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md") // the pattern is valid
	var manual string
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if manual += string(text); err != nil {
			t.Fatal(err)
		}
	}
	for _, command := range kong.Must(&commands{}).Model.Children {
		for _, flag := range command.Flags {
			if command.Name == "serve" && (len(flag.Envs) == 0 || !strings.Contains(manual, flag.Envs[0])) {
				t.Errorf("serve --%s has no environment variable in the docs", flag.Name)
			}
			if command.Name != "demo" && !strings.Contains(manual, "--"+flag.Name) {
				t.Errorf("%s --%s is not in the docs", command.Name, flag.Name)
			}
		}
	}
}
