//go:build !linux

package atomicfile

import (
	"errors"
	"os"
)

// Only Linux has files without a name.

func newDraft(dir string) (*draft, error) { return newNamedDraft(dir) }

func link(*os.File, string) error { return errors.ErrUnsupported }
