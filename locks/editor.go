package locks

import (
	"deadlint/internal/program/model"
	"deadlint/locks/internal/layer"
	"deadlint/summary"
)

// NewEditor gives the client under which a program must be summarised before [Check] can read it.
func NewEditor(models *model.Table) summary.Client { return layer.NewEditor(models) }
