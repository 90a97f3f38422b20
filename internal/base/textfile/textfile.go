// Package textfile reads text as editors and shells really save it.
//
// A byte-order mark decides the encoding. Without one, UTF-16 is recognised by its zero
// bytes, which no text in an 8-bit encoding has. Everything else passes unchanged, line
// ends and invalid UTF-8 included: a legacy code page cannot be told from the bytes, so
// the caller decides whether it matters.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxSize is the size of the largest file that Read accepts.
const MaxSize = 512 << 20

var (
	errTooLarge = fmt.Errorf("the file is larger than %d MiB", MaxSize>>20)
	errBinary   = errors.New("the file is not text: it holds zero bytes")
)

// Read returns the file's text as UTF-8. Its errors name the file.
func Read(path string) ([]byte, error) {
	data, err := readBytes(path)
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	} else if err == nil {
		data, err = Decode(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

// readBytes stops as soon as it sees that a file is too large, or is no text and so may have no end.
func readBytes(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > MaxSize {
		return nil, errTooLarge
	}
	file, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	const chunkSize = 1 << 20
	noText := make([]byte, 8) // longer than any run of zeros in UTF-16 or UTF-32
	var data bytes.Buffer
	for {
		n, err := data.ReadFrom(io.LimitReader(file, chunkSize))
		switch {
		case bytes.Contains(data.Bytes()[data.Len()-int(n):], noText):
			return nil, errBinary
		case data.Len() > MaxSize:
			return nil, errTooLarge
		case err != nil || n < chunkSize:
			return data.Bytes(), err
		}
	}
}

// Decode converts UTF-16 to UTF-8 and drops a byte-order mark. The result may share data's memory.
func Decode(data []byte) ([]byte, error) {
	switch {
	case bytes.HasPrefix(data, []byte("\xef\xbb\xbf")):
		return data[3:], nil
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return nil, errors.New("the text is UTF-32; save it as UTF-8")
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		return fromUTF16(data[2:], binary.LittleEndian)
	case bytes.HasPrefix(data, []byte("\xfe\xff")):
		return fromUTF16(data[2:], binary.BigEndian)
	}
	if order := unmarkedUTF16(data); order != nil {
		return fromUTF16(data, order)
	}
	return data, nil
}

// unmarkedUTF16 returns the byte order if the text starts like UTF-16: ASCII characters,
// which every format that we read has in plenty, put a zero on one side of each pair.
func unmarkedUTF16(data []byte) binary.ByteOrder {
	sample := data[:min(len(data), 1024)]
	var little, big int
	for i := 0; i+1 < len(sample); i += 2 {
		switch {
		case sample[i] == 0 && sample[i+1] == 0:
			return nil // a NUL in any encoding, so not text
		case sample[i+1] == 0:
			little++
		case sample[i] == 0:
			big++
		}
	}
	enough := len(sample) / 16
	switch {
	case little > enough && little > 4*big:
		return binary.LittleEndian
	case big > enough && big > 4*little:
		return binary.BigEndian
	}
	return nil
}

// fromUTF16 refuses damage that the usual decoders would silently replace.
func fromUTF16(data []byte, order binary.ByteOrder) ([]byte, error) {
	if len(data)%2 != 0 {
		return nil, errors.New("the UTF-16 text ends in the middle of a character")
	}
	text := make([]byte, 0, len(data)/2)
	for i := 0; i < len(data); i += 2 {
		r := rune(order.Uint16(data[i:]))
		if utf16.IsSurrogate(r) {
			var low rune
			if i += 2; i < len(data) {
				low = rune(order.Uint16(data[i:]))
			}
			if r = utf16.DecodeRune(r, low); r == utf8.RuneError {
				return nil, fmt.Errorf("line %d is not valid UTF-16", 1+bytes.Count(text, []byte("\n")))
			}
		}
		text = utf8.AppendRune(text, r)
	}
	return text, nil
}
