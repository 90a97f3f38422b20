package bitstream

// Limits on abbreviations. LLVM defines fewer than 30 in a block, of fewer than 30 fields.
const (
	maxAbbrevs      = 1024
	maxAbbrevFields = 256
)

type encoding uint8

// The encodings of a field, as the stream numbers them.
const (
	literal encoding = iota
	fixed
	vbr
	array
	char6
	blob
)

type field struct {
	encoding encoding
	value    uint64 // of a literal, or else the width
}

// An abbrev is the layout of a record: its code, some scalars, and perhaps an array or a blob.
type abbrev struct {
	code    field
	scalars []field
	tail    encoding // array, blob, or literal for none
	element field    // of the array

	// As in LLVM, a layout that makes no sense is an error only in a record that uses it.
	malformed bool
}

const char6Alphabet = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._"

// appendAbbrev reads the definition of an abbreviation.
func (c *Cursor) appendAbbrev(list []abbrev) []abbrev {
	n := c.vbr(5)
	if n == 0 || n > maxAbbrevFields || len(list) >= maxAbbrevs {
		c.fail(errAbbrev)
		return list
	}
	fields := make([]field, n)
	for i := range fields {
		fields[i] = c.fieldDefinition()
	}
	a := abbrev{code: fields[0]}
	switch last := fields[n-1]; {
	case n >= 2 && last.encoding == blob:
		a.tail, fields = blob, fields[:n-1]
	case n >= 3 && fields[n-2].encoding == array:
		a.malformed = last.encoding != fixed && last.encoding != vbr && last.encoding != char6
		a.tail, a.element, fields = array, last, fields[:n-2]
	}
	for _, f := range fields {
		a.malformed = a.malformed || f.encoding == array || f.encoding == blob
	}
	if c.checkOverrun(); c.err != nil {
		return list
	}
	a.scalars = fields[1:]
	return append(list, a)
}

func (c *Cursor) fieldDefinition() field {
	if c.fixed(1) == 1 {
		return field{literal, c.vbr(8)}
	}
	switch e := encoding(c.fixed(3)); e {
	case fixed, vbr:
		width := c.vbr(5)
		if width == 0 {
			return field{literal, 0}
		}
		if width <= 32 && (e == fixed || width >= 2) {
			return field{e, width}
		}
	case char6:
		return field{e, 6}
	case array, blob:
		return field{encoding: e}
	}
	c.fail(errAbbrev)
	return field{}
}

func (c *Cursor) scalar(f field) uint64 {
	switch f.encoding {
	case fixed:
		return c.fixed(f.value)
	case vbr:
		return c.vbr(f.value)
	case char6:
		return uint64(char6Alphabet[c.fixed(6)&63])
	}
	return f.value
}
