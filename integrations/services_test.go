//go:build heavy

package integrations

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"deadlint/internal/tooling/testenv"
)

// The scripts of the two CI systems run here under bash, with the variables that those would set.

func (w *workspace) readYAML(name string, into any) {
	w.Helper()
	data, err := os.ReadFile(filepath.Join(testenv.Root(w), "integrations", name))
	w.must(err)
	w.must(yaml.Unmarshal(data, into))
}

func (w *workspace) commit() {
	w.Helper()
	w.run("git", "add", ".")
	w.run("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "--allow-empty", "-m", "Work")
}

type githubStep struct {
	Name, Run, Uses, If string
	Env, With           map[string]string
}

type githubAction struct {
	Inputs map[string]struct{ Default string }
	Runs   struct{ Steps []githubStep }
}

// runStep runs the script of the named step with these inputs, and wants an exit code.
func (a githubAction) runStep(w *workspace, name string, exit int, with map[string]string) string {
	w.Helper()
	step := a.Runs.Steps[slices.IndexFunc(a.Runs.Steps, func(s githubStep) bool { return s.Name == name })]
	for variable, expression := range step.Env {
		name := strings.TrimSuffix(strings.TrimPrefix(expression, "${{ inputs."), " }}")
		value, given := with[name]
		if input, declared := a.Inputs[name]; !declared {
			w.Fatalf("there is no input %q", name)
		} else if !given {
			value = input.Default
		}
		w.env = append(w.env, variable+"="+value)
	}
	return w.exit(exit, "bash", "-eo", "pipefail", "-c", step.Run)
}

func TestGitHubAction(t *testing.T) {
	w := newUserWorkspace(t)
	var action githubAction
	w.readYAML("github/action.yml", &action)
	w.env = append(w.env, "GITHUB_ACTION_PATH="+filepath.Join(testenv.Root(t), "integrations", "github"), "RUNNER_TEMP="+t.TempDir())
	action.runStep(w, "Build deadlint", 0, nil)
	use := func(exit int, with map[string]string) string {
		t.Helper()
		return action.runStep(w, "Run deadlint", exit, with)
	}
	const sources = "audit.c\r\nledger.c\nbank.c\n"
	if got := use(1, map[string]string{"path": sources}); !strings.Contains(got, " file=") {
		t.Errorf("no annotation in %q", got)
	}
	if got := use(0, map[string]string{"path": sources, "sarif": "my $(report).sarif", "fail-on-findings": "false"}); !strings.Contains(got, "1 finding") {
		t.Errorf("no text in %q", got)
	}
	w.wantDeadlock("my $(report).sarif")
	use(0, map[string]string{"path": sources, "baseline": "my $(report).sarif"})
	w.write("my settings.toml", "rules.lock-order = false\n")
	use(0, map[string]string{"path": sources, "config": "my settings.toml"})
	use(0, map[string]string{"path": sources, "flags": "--config\nmy settings.toml"})
	use(2, map[string]string{"fail-on-findings": "false"}) // there is no folder "build"

	w.write("needy.c", "int n = NEEDED;\n")
	use(1, map[string]string{"path": sources + "needy.c", "compiler-flags": "-DNEEDED=1 + 1"})
	use(2, map[string]string{"path": sources + "needy.c", "sarif": "partial.json"})
	w.wantDeadlock("partial.json") // for the workflow to upload

	for _, step := range action.Runs.Steps {
		if step.Run != "" {
			w.write("step.sh", step.Run)
			w.run("shellcheck", "--shell=bash", "--exclude=SC2164", "step.sh") // the runner sets -e
		}
	}
}

func TestGitHubActionCachesBySources(t *testing.T) {
	w := newWorkspace(t)
	var action githubAction
	w.readYAML("github/action.yml", &action)
	keyIn := func(folder, code string) string {
		w.write(folder+"/integrations/github/action.yml", "")
		w.write(folder+"/main.go", code)
		w.env = []string{"GITHUB_ACTION_PATH=" + w.path(folder+"/integrations/github"), "GITHUB_OUTPUT=" + w.path(folder+".out")}
		action.runStep(w, "Identify deadlint's sources", 0, nil)
		return w.read(folder + ".out")
	}
	if a, b, c := keyIn("a", "old"), keyIn("b", "old"), keyIn("c", "new"); a != b || a == c {
		t.Errorf("the keys are %q, %q and, for other sources, %q", a, b, c)
	}
}

func TestGitHubActionInstallsAMissingClang(t *testing.T) {
	w := newWorkspace(t)
	var action githubAction
	w.readYAML("github/action.yml", &action)
	script := func(name, text string) {
		w.write("bin/"+name, "#!/bin/sh\n"+text+"\n")
		w.must(os.Chmod(w.path("bin/"+name), 0o777))
	}
	script("apt-get", `echo "apt-get $*"`)
	script("sudo", `exec "$@"`)
	script("clang-format", "")
	for _, tool := range []string{"env", "grep"} {
		w.must(os.Symlink(strings.TrimSpace(w.run("sh", "-c", "command -v "+tool)), w.path("bin/"+tool)))
	}
	w.env = []string{"PATH=" + w.path("bin")}
	const step = "Install clang if it is missing"
	if got := action.runStep(w, step, 0, nil); !strings.Contains(got, "install -y clang") {
		t.Errorf("without clang: %q", got)
	}
	script("clang-19", "")
	if got := action.runStep(w, step, 0, nil); got != "" {
		t.Errorf("with clang: %q", got)
	}
}

func TestGitHubWorkflowUploadsAfterAFailure(t *testing.T) {
	var workflow struct {
		Jobs map[string]struct {
			Permissions map[string]string
			Steps       []githubStep
		}
	}
	newWorkspace(t).readYAML("github/workflow.yml", &workflow)
	job := workflow.Jobs["deadlint"]
	upload := job.Steps[len(job.Steps)-1]
	if !strings.Contains(upload.Uses, "upload-sarif") || !strings.Contains(upload.If, "!cancelled()") || job.Permissions["actions"] != "read" {
		t.Errorf("the upload is %+v, with the permissions %v", upload, job.Permissions)
	}
}

func TestGitLabJob(t *testing.T) {
	w := newUserWorkspace(t)
	// As in a project that does not use the CMake function.
	w.edit("CMakeLists.txt", "include(../cmake/Deadlint.cmake)\ndeadlint_check(bank)", "")
	var jobs map[string]struct {
		Rules     []struct{ If string }
		Script    []string
		Artifacts struct{ Reports struct{ CodeQuality string } }
	}
	w.readYAML("gitlab/deadlint.yml", &jobs)
	job := jobs["deadlint"]
	if len(job.Rules) == 0 || job.Rules[0].If != `$CI_PIPELINE_SOURCE == "merge_request_event"` {
		t.Errorf("GitLab makes no merge request pipeline for the rules %v", job.Rules)
	}
	w.write(".gitignore", "build\n")
	audit := w.read("audit.c")
	w.write("audit.c", "")
	w.commit()
	w.write("audit.c", audit)
	w.commit()

	// The tool is built once, and the rest of the script runs for each pipeline.
	built := 1 + slices.IndexFunc(job.Script, func(line string) bool { return strings.HasPrefix(line, "go ") })
	w.env = append(w.env, "DEADLINT_REPOSITORY=file://"+testenv.Root(t), "TMPDIR="+t.TempDir(), "GOFLAGS=-trimpath")
	w.run("bash", "-ec", strings.Join(job.Script[:built], "\n")+"\nprintf %s \"$tool\" >../tool")
	w.env = append(w.env, "tool="+w.read("../tool"))
	for _, pipeline := range []struct {
		base, target string
		exit         int
	}{{"", "", 0}, {"HEAD~", "", 1}, {"HEAD", "", 0}, {"HEAD~", "HEAD", 0}} {
		w.env = append(w.env, "CI_MERGE_REQUEST_DIFF_BASE_SHA="+pipeline.base, "CI_MERGE_REQUEST_TARGET_BRANCH_SHA="+pipeline.target)
		w.exit(pipeline.exit, "bash", "-ec", strings.Join(job.Script[built:], "\n"))
		if report := w.read(job.Artifacts.Reports.CodeQuality); strings.Count(report, "check_name") != 1 || !strings.Contains(report, "lock-order") {
			t.Errorf("%+v: the report is %s", pipeline, report)
		}
	}
}
