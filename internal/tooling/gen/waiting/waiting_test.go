package waiting

import "testing"

func TestExplorerKnowsSmallKnots(t *testing.T) {
	do := func(v verb, body ...*statement) *statement { return &statement{verb: v, body: body} }
	withWorker := func(worker []*statement, main ...*statement) [][]*statement {
		return [][]*statement{append([]*statement{{verb: start, object: 1}}, append(main, &statement{verb: join, object: 1})...), worker}
	}
	for name, test := range map[string]struct {
		Program
		stuck int
	}{
		"flag under the setter's lock": {Program{threads: withWorker([]*statement{do(lock), do(unlock), do(setFlag)}, do(lock), do(awaitFlag), do(unlock))}, 2},
		"flag set first":               {Program{threads: withWorker([]*statement{do(setFlag), do(lock), do(unlock)}, do(lock), do(awaitFlag), do(unlock))}, 0},
		"crossed waits":                {Program{threads: withWorker([]*statement{do(awaitPost), do(setFlag)}, do(awaitFlag), do(post))}, 2},
		"barrier":                      {Program{threads: withWorker([]*statement{do(arrive)}, do(arrive)), parties: 2}, 0},
		"latch that main counts late":  {Program{threads: withWorker([]*statement{do(countDown)}, do(awaitZero), do(countDown)), counts: 2}, 1},
		"queue that has room":          {Program{threads: withWorker([]*statement{do(drain, do(lock), do(unlock))}, do(lock), do(put), do(putLast), do(unlock))}, 0},
		"queue that fills":             {Program{threads: withWorker([]*statement{do(drain, do(lock), do(unlock))}, do(lock), do(repeated, do(put)), do(unlock), do(putLast))}, 2},
	} {
		if lines := test.explore(); len(lines) != test.stuck {
			t.Errorf("%s: stuck at lines %v, want %d of them\n%s", name, lines, test.stuck, test.Source())
		}
	}
}
