// Corpusdiff shows how the corpus's findings differ between two builds of deadlint. Findings are
// matched by their fingerprints, so a story that is only told differently is no difference.
//
//	go run ./internal/tooling/cmd/corpusdiff [-members LIST] OLD [NEW]
//
// NEW is the checkout's own build unless it is given. The exit status is 1 if anything differs.
package main

import (
	"errors"
	"flag"
	"fmt"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/corpus"
)

var members = flag.String("members", corpus.AllMembers, "the corpus members to compare on")

func main() {
	flag.Parse()
	blackbox.Main(run)
}

func run(scratch string) (bool, error) {
	if flag.Arg(0) == "" || flag.NArg() > 2 {
		return false, errors.New("usage: corpusdiff [-members LIST] OLD [NEW]")
	}
	members, err := corpus.OpenAll(*members)
	if err != nil {
		return false, err
	}
	var tools [2]blackbox.Tool
	for i := range tools {
		if tools[i], err = blackbox.Resolve(flag.Arg(i), scratch); err != nil {
			return false, err
		}
	}
	same := true
	for _, member := range members {
		var findings [2][]blackbox.Finding
		for i, tool := range tools {
			if findings[i], _, err = tool.Check(member.Args()...); err != nil {
				return false, fmt.Errorf("%s on %s: %w", tool.Path, member.Name, err)
			}
		}
		gone, added := blackbox.Missing(findings[0], findings[1]), blackbox.Missing(findings[1], findings[0])
		fmt.Printf("%s: %d kept, %d gone, %d new\n", member.Name, len(findings[0])-len(gone), len(gone), len(added))
		for _, f := range gone {
			fmt.Println("-", f)
		}
		for _, f := range added {
			fmt.Println("+", f)
		}
		same = same && len(gone)+len(added) == 0
	}
	return same, nil
}
