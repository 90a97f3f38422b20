package model

import "testing"

func TestSenseOfPair(t *testing.T) {
	for pair, want := range map[[2]string]PairSense{
		{"db_mutex_enter", "db_mutex_leave"}:      SaysLock,
		{"tx_mutex_get", "tx_mutex_put"}:          SaysLock,
		{"_ZN5Latch5EnterEv", "_ZN5Latch4ExitEv"}: SaysLock,
		{"gate_in", "gate_out"}:                   SaysNothing,
		{"module_get", "module_put"}:              SaysOtherJob,
		{"loop_run", "loop_free"}:                 SaysOtherJob,
		{"lock_table_scan", "lock_table_destroy"}: SaysOtherJob,
	} {
		if got := SenseOfPair(pair[0], pair[1]); got != want {
			t.Errorf("%s: got %d, want %d", pair, got, want)
		}
	}
}
