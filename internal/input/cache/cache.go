// Package cache keeps byte strings in a folder, under a bound on its size.
//
// It takes no locks. An entry is one file that appears whole, by a rename, and ends in a
// checksum of its key and content; so whatever a crash, a failing disk or another run does
// to the folder, a reader gets the right bytes or a miss. A file's time is that of its last
// use, and the oldest go first.
package cache

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"deadlint/internal/base/atomicfile"
)

// A Key names an entry.
type Key [sha256.Size]byte

// KeyOf hashes a list of strings.
func KeyOf(parts ...string) Key {
	var text []byte
	for _, part := range parts {
		text = append(binary.AppendUvarint(text, uint64(len(part))), part...)
	}
	return sha256.Sum256(text)
}

// A Cache is safe for concurrent use, by several processes too.
type Cache struct {
	Dir      string // made when first needed, and used for nothing else
	MaxBytes int64
}

func (c Cache) path(key Key) string {
	return filepath.Join(c.Dir, hex.EncodeToString(key[:]))
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(key Key, parts ...[]byte) uint32 {
	sum := crc32.Checksum(key[:], castagnoli)
	for _, part := range parts {
		sum = crc32.Update(sum, castagnoli, part)
	}
	return sum
}

// Get returns an entry, if it is there and intact.
func (c Cache) Get(key Key) ([]byte, bool) {
	path := c.path(key)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > c.MaxBytes {
		return nil, false
	}
	data, err := os.ReadFile(path)
	end := len(data) - crc32.Size
	if err != nil || end < 0 || binary.LittleEndian.Uint32(data[end:]) != checksum(key, data[:end]) {
		return nil, false
	}
	_ = os.Chtimes(path, time.Time{}, time.Now()) // a read-only cache still serves
	return data[:end:end], true
}

// Put stores the parts, joined, in place of any entry under key.
func (c Cache) Put(key Key, parts ...[]byte) error {
	if err := os.MkdirAll(c.Dir, 0o700); err != nil {
		return err
	}
	return atomicfile.Write(c.path(key), func(w io.Writer) error {
		for _, part := range parts {
			if _, err := w.Write(part); err != nil {
				return err
			}
		}
		return binary.Write(w, binary.LittleEndian, checksum(key, parts...))
	})
}

// Trim removes the entries used longest ago until the rest fit, and the drafts of killed runs.
// It ignores errors, which mostly mean that another run is trimming too.
func (c Cache) Trim() {
	entries, _ := os.ReadDir(c.Dir)
	var files []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			files = append(files, info)
		}
	}
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	var total int64
	for _, file := range files {
		abandoned := strings.HasPrefix(file.Name(), ".") && time.Since(file.ModTime()) > time.Hour
		if total += file.Size(); total > c.MaxBytes || abandoned {
			_ = os.Remove(filepath.Join(c.Dir, file.Name()))
		}
	}
}
