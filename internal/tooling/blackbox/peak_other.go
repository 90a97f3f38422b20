//go:build !unix

package blackbox

import "os"

func peakBytes(*os.ProcessState) int64 { return 0 }
