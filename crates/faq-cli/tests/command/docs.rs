//! The examples in `README.md` and `docs/*.md`, run as tests from the root of the repository.
//!
//! - In a `console` block, each `$ faq …` is run as at a terminal, and must print the lines below it: standard error
//!   first, then standard output. `$ cargo run -- …` is the same.
//!   `$ cat FILE` must show that file. Other commands are left alone.
//! - A `faq` block is a program, which must run. A `csv` block right after it is its sorted output.
//!
//! A shown line of `...` stands for all the rest.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support;

struct Block<'a> {
    language: &'a str,
    lines: Vec<&'a str>,
    /// Whether only blank lines part it from the block before.
    follows_block: bool,
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let (mut blocks, mut lines, mut follows_block) = (Vec::new(), page.lines(), false);
    while let Some(line) = lines.next() {
        if let Some(language) = line.strip_prefix("```") {
            blocks.push(Block {
                language,
                lines: lines.by_ref().take_while(|&line| line != "```").collect(),
                follows_block,
            });
            follows_block = true;
        } else {
            follows_block &= line.is_empty();
        }
    }
    blocks
}

fn assert_shows(example: &str, printed: &str, shown: &[&str]) {
    let mut printed: Vec<&str> = printed.trim_end().lines().collect();
    let shown = &shown[..shown.iter().rposition(|line| !line.is_empty()).map_or(0, |last| last + 1)];
    if shown.last() == Some(&"...") {
        printed.truncate(shown.len() - 1);
        printed.push("...");
    }
    assert!(printed == shown, "{example}\nprints\n{}\nbut the page shows\n{}", printed.join("\n"), shown.join("\n"));
}

/// Runs the commands of a `console` block, and counts those that it checked.
fn run_session(lines: &[&str]) -> usize {
    let mut checked = 0;
    for exchange in lines.chunk_by(|_, next| !next.starts_with("$ ")).filter(|lines| lines[0].starts_with("$ ")) {
        // A command goes on while a quote is open, or its line ends in a backslash.
        let whole = (1..=exchange.len()).find_map(|end| Some((end, shlex::split(&exchange[..end].join("\n"))?)));
        let (end, mut words) = whole.unwrap_or_else(|| panic!("{} never ends", exchange[0]));
        if let Some(dashes) = words.iter().position(|word| word == "--").filter(|_| words[1..3] == ["cargo", "run"]) {
            words.splice(1..=dashes, ["faq".to_owned()]);
        }
        let printed = match words[1].as_str() {
            "cat" => fs::read_to_string(root().join(&words[2])).unwrap(),
            program if program == "faq" || program.ends_with("/faq") => {
                if !words.iter().any(|word| word.starts_with("--format")) {
                    words.push("--format=table".into());
                }
                let ended = support::faq(&root(), &words[2..], "");
                assert_eq!(![0, 10, 20].contains(&ended.status), ended.stderr.contains("error:"), "{}", exchange[0]);
                ended.stderr + &ended.stdout
            }
            _ => continue,
        };
        assert_shows(exchange[0], &printed, &exchange[end..]);
        checked += 1;
    }
    checked
}

fn run_program(lines: &[&str], output: Option<&Block<'_>>) {
    let program = lines.join("\n");
    let ended = support::faq(&root(), &["run", "--sort", "-"], &program);
    assert_eq!(ended.status, 0, "{program}\n{}", ended.stderr);
    if let Some(output) = output.filter(|block| block.language == "csv" && block.follows_block) {
        assert_shows(&program, &ended.stdout, &output.lines);
    }
}

fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

#[test]
fn the_pages_show_what_the_command_prints() {
    let mut checked = 0;
    for page in [files_in(".", "md"), files_in("docs", "md")].concat() {
        let text = fs::read_to_string(page).unwrap();
        let blocks = blocks(&text);
        for (index, block) in blocks.iter().enumerate() {
            match block.language {
                "console" => checked += run_session(&block.lines),
                "faq" => run_program(&block.lines, blocks.get(index + 1)),
                _ => {}
            }
        }
    }
    assert!(checked > 0);
}

/// An example states its answer in a last comment, unless a page runs it.
#[test]
fn every_example_gives_its_known_answer() {
    let (examples, pages) = (files_in("examples", "faq"), [files_in(".", "md"), files_in("docs", "md")].concat());
    let pages: String = pages.iter().map(|page| fs::read_to_string(page).unwrap()).collect();
    assert!(!examples.is_empty());
    for example in examples {
        let (text, name) = (fs::read_to_string(&example).unwrap(), example.file_name().unwrap().to_str().unwrap());
        let Some((_, answer)) = text.split_once("# Answer:\n") else {
            assert!(pages.contains(&format!(" run examples/{name}")), "{name} has no known answer");
            continue;
        };
        let ended = support::faq(&root(), &["run", "--sort", example.to_str().unwrap()], "");
        let shown: Vec<_> = answer.lines().map(|line| line.trim_start_matches(['#', ' '])).collect();
        assert_shows(name, &(ended.stderr + &ended.stdout), &shown);
    }
}

#[test]
fn the_picture_in_the_pages_is_what_the_command_draws() {
    let drawn = support::faq(&root(), &["explain", "examples/outings.faq", "--format", "svg"], "").stdout;
    let shown = fs::read_to_string(root().join("docs/plan.svg")).unwrap();
    assert!(drawn == shown, "run `faq explain examples/outings.faq -o docs/plan.svg`, and look at it");
}
