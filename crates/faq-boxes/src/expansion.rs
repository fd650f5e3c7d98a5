//! Decides a quantified formula from a few terms of its aggregates (Bloem and others, *Expansion-based QBF solving without
//! recursion*).
//!
//! Each player has a SAT solver, and seeks to win against all plays of the other that have been seen. A variable has one copy
//! for each way in which the other has played outside it. A player who fails has lost, since the whole aggregate has only
//! more terms. Otherwise the winning answers are new plays for the other to meet.
//!
//! Whoever moves second need only beat the latest first move, and so starts afresh when that changes.

use faq_plan::Var;
use hashbrown::{HashMap, HashSet};

use crate::tuning::{BYTES_PER_COPIED_LITERAL, WORK_PER_COPIED_LITERAL};
use crate::{Binding, Cnf, Halt, Lit, Solver, Work};

/// The value of each variable of one player. Those of the other are false.
type Play = Vec<bool>;

/// A search that can be stopped, and taken up again.
pub struct Expansion<'a> {
    game: Game<'a>,
    /// The existential one, then the universal one.
    players: [Player; 2],
    turn: usize,
    /// The latest values of the outermost block.
    first_move: Vec<bool>,
    /// The play that the player whose turn it is has yet to meet.
    news: Option<Play>,
}

struct Game<'a> {
    cnf: &'a Cnf,
    bindings: &'a [Binding],
    /// The variables of each block, outermost first.
    blocks: Vec<Vec<Var>>,
    /// For each variable, its block among those and its place in that.
    places: Vec<(usize, u32)>,
}

struct Player {
    is_universal: bool,
    solver: Solver,
    /// Whether the solver's model beats all plays so far.
    has_won: bool,
    /// The first variable of the copy of a block, by the copy outside it and the other's values since.
    copies: HashMap<(Option<Var>, Vec<bool>), Var>,
    /// For each play that has been met, the copy of each own block.
    met: Vec<Vec<Var>>,
    seen: HashSet<Play>,
    /// For the universal player, the literal which says that these are all false.
    falsifiers: HashMap<Vec<Lit>, Lit>,
    literals: usize,
}

impl<'a> Expansion<'a> {
    /// For a formula whose variables are under `exists` and `forall`.
    pub fn new(cnf: &'a Cnf, bindings: &'a [Binding]) -> Expansion<'a> {
        let mut vars = Vec::from_iter(cnf.vars());
        vars.sort_by_key(|var| bindings[var.index()].block);
        let is_universal = |var: &Var| bindings[var.index()].is_universal();
        let blocks =
            Vec::from_iter(vars.chunk_by(|left, right| is_universal(left) == is_universal(right)).map(Vec::from));
        let mut places = vec![(0, 0); vars.len()];
        for (number, block) in blocks.iter().enumerate() {
            block.iter().zip(0..).for_each(|(var, place)| places[var.index()] = (number, place));
        }
        let (players, news) = ([false, true].map(Player::new), Some(vec![false; vars.len()]));
        Expansion { game: Game { cnf, bindings, blocks, places }, players, turn: 0, first_move: vec![], news }
    }

    /// Goes on until it knows whether the formula is true.
    pub fn decide(&mut self, work: &mut Work) -> Result<bool, Halt> {
        loop {
            work.hold(BYTES_PER_COPIED_LITERAL * self.players.iter().map(|player| player.literals).sum::<usize>())?;
            let [player, other] = self.players.get_disjoint_mut([self.turn, 1 - self.turn]).expect("they differ");
            if let Some(play) = self.news.take() {
                player.meet(play, &self.game);
                work.spend(WORK_PER_COPIED_LITERAL * self.game.cnf.size() as u64)?;
            }
            if !player.has_won && !player.solver.solve(&[], work)? {
                return Ok(player.is_universal);
            }
            player.has_won = true;

            let mut answers = player.met.iter().rev().map(|copies| player.answer(copies, &self.game)).peekable();
            let first = &self.game.blocks[0];
            if let Some(answer) = answers.peek().filter(|_| player.owns(first[0], &self.game)) {
                let first_move = Vec::from_iter(first.iter().map(|var| answer[var.index()]));
                if std::mem::replace(&mut self.first_move, first_move) != self.first_move {
                    *other = Player::new(other.is_universal);
                }
            }
            let mut read = 0;
            self.news = answers.inspect(|_| read += self.game.cnf.variables()).find(|play| !other.seen.contains(play));
            self.turn = 1 - self.turn;
            work.spend(WORK_PER_COPIED_LITERAL * read as u64)?;
        }
    }
}

impl Player {
    fn new(is_universal: bool) -> Player {
        Player {
            is_universal,
            solver: Solver::new(&Cnf::default()),
            has_won: false,
            copies: HashMap::new(),
            met: vec![],
            seen: HashSet::new(),
            falsifiers: HashMap::new(),
            literals: 0,
        }
    }

    fn owns(&self, var: Var, game: &Game) -> bool {
        game.bindings[var.index()].is_universal() == self.is_universal
    }

    /// Demands a win against one more play.
    fn meet(&mut self, play: Play, game: &Game) {
        let (mut copies, mut outer, mut since) = (vec![Var(0); game.blocks.len()], None, vec![]);
        for (copy, block) in copies.iter_mut().zip(&game.blocks) {
            if self.owns(block[0], game) {
                let key = (outer, std::mem::take(&mut since));
                *copy = *self.copies.entry(key).or_insert_with(|| self.solver.new_vars(block.len()));
                outer = Some(*copy);
            } else {
                since.extend(block.iter().map(|var| play[var.index()]));
            }
        }
        let copied = |lit: &Lit| {
            let (block, place) = game.places[lit.var().index()];
            Lit::new(Var(copies[block].0 + place), lit.value())
        };
        let open = game
            .cnf
            .clauses()
            .filter(|clause| !clause.iter().any(|lit| !self.owns(lit.var(), game) && lit.holds(&play)));
        let own_part = |clause: &[Lit]| clause.iter().filter(|lit| self.owns(lit.var(), game)).map(copied).collect();
        let clauses: Vec<Vec<Lit>> = open.map(own_part).collect();
        self.literals += game.cnf.variables() + clauses.iter().map(Vec::len).sum::<usize>();
        if self.is_universal {
            let falsifiers = Vec::from_iter(clauses.into_iter().map(|clause| self.falsifier(clause)));
            self.solver.add(falsifiers);
        } else {
            clauses.into_iter().for_each(|clause| self.solver.add(clause));
        }
        self.met.push(copies);
        self.seen.insert(play);
        self.has_won = false;
    }

    fn falsifier(&mut self, clause: Vec<Lit>) -> Lit {
        if let [only] = clause[..] {
            return !only;
        }
        *self.falsifiers.entry(clause).or_insert_with_key(|clause| {
            let falsifier = Lit::new(self.solver.new_vars(1), true);
            clause.iter().for_each(|&lit| self.solver.add([!falsifier, !lit]));
            falsifier
        })
    }

    /// The play that the solver has found for some copies.
    fn answer(&self, copies: &[Var], game: &Game) -> Play {
        let value = |(var, &(block, place)): (Var, &(usize, u32))| {
            self.owns(var, game) && self.solver.value(Var(copies[block].0 + place))
        };
        game.cnf.vars().zip(&game.places).map(value).collect()
    }
}
