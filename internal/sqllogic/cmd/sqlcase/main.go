// Command sqlcase records and checks the SQL cases of testdata/sqllogic.
//
//	sqlcase record URL FILE.sql...   write FILE.slt beside each script
//	sqlcase check  URL FILE.slt...   print each record that differs, then "N passed, N failed"
//	sqlcase random SEED COUNT        print a script of random queries
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/sqllogic"
	"github.com/cgsql/cgsql/internal/sqllogic/randomsql"
)

const usage = "usage: sqlcase record|check [-extended] [-in-place] [-q] URL FILE...\n       sqlcase random SEED COUNT"

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Fatal(usage)
	}
	var server sqllogic.Server
	flag.BoolVar(&server.Extended, "extended", false, "use the extended query protocol")
	flag.BoolVar(&server.InPlace, "in-place", false, "run in the URL's database instead of creating one for each file")
	quiet := flag.Bool("q", false, "print one line a file, not each difference")
	_ = flag.CommandLine.Parse(os.Args[2:]) // exits on error
	if flag.NArg() < 2 {
		log.Fatal(usage)
	}
	server.URL = flag.Arg(0)
	switch files := flag.Args()[1:]; os.Args[1] {
	case "record":
		record(server, files)
	case "check":
		check(server, files, *quiet)
	case "random":
		random(flag.Arg(0), flag.Arg(1))
	default:
		log.Fatal(usage)
	}
}

func random(seedText, countText string) {
	seed, seedErr := strconv.ParseUint(seedText, 10, 64)
	count, countErr := strconv.Atoi(countText)
	if seedErr != nil || countErr != nil {
		log.Fatal(usage)
	}
	fmt.Print(randomsql.Script(seed, count))
}

func record(server sqllogic.Server, files []string) {
	for _, file := range files {
		text, err := server.Record(context.Background(), read(file))
		if err == nil {
			err = os.WriteFile(strings.TrimSuffix(file, ".sql")+".slt", []byte(text), 0o644)
		}
		if err != nil {
			log.Fatalf("%s: %v", file, err)
		}
	}
}

func check(server sqllogic.Server, files []string, quiet bool) {
	passed, failed := 0, 0
	for _, file := range files {
		report, err := server.Check(context.Background(), read(file))
		if err != nil {
			log.Fatalf("%s: %v", file, err)
		}
		passed, failed = passed+report.Passed, failed+len(report.Failures)
		if quiet {
			fmt.Printf("%s: %d of %d\n", file, report.Passed, report.Passed+len(report.Failures))
			continue
		}
		for _, failure := range report.Failures {
			fmt.Printf("%s:%s\n", file, failure)
		}
	}
	fmt.Printf("%d passed, %d failed\n", passed, failed)
	if failed > 0 || passed == 0 {
		os.Exit(1)
	}
}

func read(file string) string {
	text, err := os.ReadFile(file)
	if err != nil {
		log.Fatal(err)
	}
	return string(text)
}
