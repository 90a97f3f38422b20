package compile

import "context"

// keepInline makes clang emit the inline functions that a source does not use, so that a library which lies
// in headers is checked. It has no flag that spares the system's; the loader leaves those out.
const keepInline = "-femit-all-decls"

// KeepsInline reports whether the command's bitcode may have definitions that nothing uses.
func (c *Command) KeepsInline() bool { return c.isCXX() }

// runKeepingInline compiles C++ with its unused inline functions. Some of those cannot be compiled, such as
// one that needs another processor, and the source is then compiled again without them.
func (j *job) runKeepingInline(ctx context.Context, scratch string) error {
	if j.KeepsInline() {
		if err := j.runKeepingAttributes(ctx, scratch, flag{keepInline}); err == nil || ctx.Err() != nil || missingHeader(err.Error()) != "" {
			return err
		}
	}
	return j.runKeepingAttributes(ctx, scratch)
}
