package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/ivstation/ivstation/cmd/ivstation/internal/comparison"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/format"
	"github.com/ivstation/ivstation/cmd/ivstation/internal/terminal"
	"github.com/ivstation/ivstation/fit/study"
)

// studier is the study command.
type studier struct {
	fileReader
	plan   study.Plan
	truth  []string
	folder string
}

const checkpointName = "checkpoint.jsonl"

func (a *app) studyCommand() *cobra.Command {
	s := &studier{fileReader: fileReader{app: a}}
	command := &cobra.Command{
		Use:   "study [FILE]",
		Short: "Compare the search algorithms, on published cases or on your own cell",
		Long: "Run search algorithms many times on the same curves, on all cores, and rank them. The results go to\n" +
			"a folder as CSV, JSON and an HTML report. After an interruption, the same command carries on.\n\nCases:",
		Example: `  ivstation study --runs 5 --budget 0.05       # a first look, in seconds
  ivstation study                              # the paper's study: about 15 minutes of one core
  ivstation study --case set --algorithms stlbo,adeli,default --runs 11
  ivstation study cell.csv --model opposed3 --algorithms all,default
  ivstation study --model single --truth I0=1nA,n=1.5,Rsh=2k,Rs=10,Iph=5mA`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error { return s.run(command, args) },
	}
	var cases []string
	for _, c := range study.Cases() {
		command.Long += fmt.Sprintf("\n  %-9s%s", c.Name, c.Title)
		cases = append(cases, c.Name)
	}
	command.Long += ": a FILE, or --truth"
	flags := command.Flags()
	flags.StringVar(&s.plan.Case, "case", "", "the `CASE` to study; single unless set")
	flags.StringSliceVar(&s.plan.Algorithms, "algorithms", nil, "the contenders' `NAMES`: "+contenderNames()+"; all (the case's published ones) unless set")
	flags.IntVar(&s.plan.Runs, "runs", 51, "the `NUMBER` of runs of each contender on each curve")
	flags.Float64Var(&s.plan.Budget, "budget", 1, "multiply the published iterations by this `FACTOR`")
	flags.StringArrayVar(&s.truth, "truth", nil, "compute a curve from a cell's true parameters, each as `NAME=VALUE`")
	flags.StringVarP(&s.folder, "output", "o", "", "write to this `FOLDER`; study-CASE unless set")
	flags.BoolVar(&a.force, "force", false, "discard the study in that folder, and start afresh")
	command.RegisterFlagCompletionFunc("case", cobra.FixedCompletions(cases, cobra.ShellCompDirectiveNoFileComp))
	addSetting(command, "seed")
	addSetting(command, ownSettings...)
	for name, help := range map[string]string{
		"from":   "the first `VOLTAGE` of a computed curve; 0 unless set",
		"to":     "its last `VOLTAGE`; 1.25 Voc unless set",
		"points": "its `NUMBER` of points; 101 unless set",
		"preset": "take the bounds and objective of a published `METHOD`: paper",
	} {
		flags.Lookup(name).Usage, flags.Lookup(name).DefValue = help, ""
	}
	s.addFlags(command)
	return command
}

func (s *studier) run(command *cobra.Command, args []string) error {
	if err := s.completePlan(command, args); err != nil {
		return err
	}
	prepared, err := study.New(s.plan)
	if err != nil {
		return s.blame(err)
	}
	s.folder = cmp.Or(s.folder, "study-"+prepared.Plan().Case)
	checkpoint, err := s.openFolder(prepared.Plan())
	if err != nil {
		return err
	}
	if err := errors.Join(s.makeRuns(command.Context(), prepared, checkpoint), checkpoint.Close()); err != nil {
		s.console.Notef("%d of %d runs are kept in %s; the same command, without --force, carries on", len(checkpoint.Runs), prepared.Size(), s.folder)
		return err
	}
	result, err := prepared.Report(checkpoint.Runs)
	if err != nil {
		return fmt.Errorf("%s: %w; add --force to start afresh", s.path(checkpointName), err)
	}
	err = s.writeResults(result)
	s.print(result)
	return err
}

func (s *studier) path(name string) string { return filepath.Join(s.folder, name) }

// openFolder resumes the study in the folder, or begins one where that destroys nothing.
func (s *studier) openFolder(plan study.Plan) (*comparison.Checkpoint, error) {
	if err := os.MkdirAll(s.folder, 0o777); err != nil {
		return nil, usagef("cannot use %s as the study's folder: %w", s.folder, err)
	}
	if _, err := os.Stat(s.path(checkpointName)); err != nil || s.force {
		if err := s.clearFolder(); err != nil {
			return nil, err
		}
	}
	checkpoint, err := comparison.OpenCheckpoint(s.path(checkpointName), plan)
	if errors.Is(err, comparison.ErrOtherStudy) {
		return nil, usagef("%w. Name another folder with --output, or add --force to discard it", err)
	}
	return checkpoint, err
}

// clearFolder removes an earlier study's files, if the user allows that.
func (s *studier) clearFolder() error {
	paths := []string{s.path(checkpointName)}
	for _, file := range comparison.Files("") {
		paths = append(paths, s.path(file.Name))
	}
	for _, path := range paths {
		if err := s.checkOutput(path); err != nil {
			return err
		}
	}
	for _, path := range paths {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func (s *studier) makeRuns(ctx context.Context, prepared *study.Study, checkpoint *comparison.Checkpoint) error {
	defer s.console.EndProgress()
	began, before, total := time.Now(), len(checkpoint.Runs), prepared.Size()
	if before > 0 {
		s.console.Notef("%s has %d of %d runs already", s.folder, before, total)
	} else {
		s.console.Notef("making %d runs; they are kept in %s as they finish", total, s.folder)
	}
	s.console.Progress(before, total, "starting")
	return prepared.Run(ctx, checkpoint.Runs, func(run study.Run) error {
		err := checkpoint.Add(run)
		done := len(checkpoint.Runs)
		left := time.Since(began) / time.Duration(max(done-before, 1)) * time.Duration(total-done)
		s.console.Progress(done, total, fmt.Sprintf("%d of %d runs, about %s left", done, total, format.Duration(left)))
		return err
	})
}

// writeResults leaves a file that is there: it came from the same runs.
func (s *studier) writeResults(result *study.Report) error {
	for _, file := range comparison.Files(version()) {
		if _, err := os.Stat(s.path(file.Name)); err == nil {
			continue
		}
		if err := s.writeOutput(s.path(file.Name), func(w io.Writer) error { return file.Write(w, result) }); err != nil {
			return err
		}
	}
	return nil
}

func (s *studier) print(result *study.Report) {
	if s.console.JSON {
		terminal.PrintJSON(s.console, result)
		return
	}
	settings, blocks := comparison.Summary(result)
	s.console.Printf("%s\n%s\n", format.Text(result.Title), settings)
	for _, block := range blocks {
		s.console.Printf("\n")
		s.console.Block(block)
	}
}
