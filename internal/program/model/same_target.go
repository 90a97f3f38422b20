package model

import "strings"

// SameTarget reports whether code for two triples can be one program, as far as the tables can tell.
// Vendors, versions of the system and revisions of a processor make no difference.
func SameTarget(a, b string) bool {
	x, y := parseTriple(a), parseTriple(b)
	x.arch, y.arch = family(x.arch), family(y.arch)
	return x == y
}

func family(arch string) string {
	switch {
	case len(arch) == 4 && arch[0] == 'i' && strings.HasSuffix(arch, "86"):
		return "i386"
	case strings.HasPrefix(arch, "armeb"), strings.HasPrefix(arch, "thumbeb"):
		return "armeb"
	case strings.HasPrefix(arch, "arm"), strings.HasPrefix(arch, "thumb"):
		return "arm"
	case arch == "amd64", arch == "x86_64h":
		return "x86_64"
	}
	return arch
}
