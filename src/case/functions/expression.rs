//! Formulas in `x`, `y` and `t`.

use crate::formats::crs::Transform;
use crate::formats::text;
use crate::plane::Point;
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

/// Limits that keep the recursion of parsing and evaluating far from the end of the stack.
const DEEPEST: usize = 100;
const MOST_TERMS: usize = 2000;

type Binary = fn(f64, f64) -> f64;

#[derive(Clone)]
pub enum Expression {
    Constant(f64),
    /// 0, 1 and 2 are `x`, `y` and `t`.
    Variable(usize),
    Unary(fn(f64) -> f64, Arc<Self>),
    Binary(Binary, Arc<[Self; 2]>),
    If(Arc<[Self; 3]>),
    /// A formula in other coordinates, and the way to them.
    Moved(Arc<(Transform, Self)>),
    /// A formula written in Rust.
    Compiled(Arc<dyn Fn(Point, f64) -> f64 + Send + Sync>),
}

/// Each with its precedence. A longer symbol precedes its prefix.
const OPERATORS: [(&str, u8, Binary); 14] = [
    ("||", 1, |a, b| f64::from(a != 0.0 || b != 0.0)),
    ("&&", 2, |a, b| f64::from(a != 0.0 && b != 0.0)),
    ("<=", COMPARISON, |a, b| f64::from(a <= b)),
    (">=", COMPARISON, |a, b| f64::from(a >= b)),
    ("==", COMPARISON, |a, b| f64::from(a == b)),
    ("!=", COMPARISON, |a, b| f64::from(a != b)),
    ("<", COMPARISON, |a, b| f64::from(a < b)),
    (">", COMPARISON, |a, b| f64::from(a > b)),
    ("+", 4, |a, b| a + b),
    ("-", 4, |a, b| a - b),
    ("**", POWER, power),
    ("*", 5, |a, b| a * b),
    ("/", 5, |a, b| a / b),
    ("^", POWER, power),
];
const COMPARISON: u8 = 3;
const POWER: u8 = 6;

fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { base.powf(exponent) }
}

fn unary(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "abs" => f64::abs,
        "sqrt" => f64::sqrt,
        "cbrt" => f64::cbrt,
        "exp" => f64::exp,
        "ln" | "log" => f64::ln,
        "log10" => f64::log10,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "sinh" => f64::sinh,
        "cosh" => f64::cosh,
        "tanh" => f64::tanh,
        "floor" => f64::floor,
        "ceil" => f64::ceil,
        "round" => f64::round,
        "sign" => |x| if x == 0.0 { 0.0 } else { x.signum() },
        "not" => |x| f64::from(x == 0.0),
        _ => return None,
    })
}

fn binary(name: &str) -> Option<Binary> {
    Some(match name {
        "min" => f64::min,
        "max" => f64::max,
        "hypot" => f64::hypot,
        "atan2" => f64::atan2,
        "pow" => power,
        "mod" => f64::rem_euclid,
        _ => return None,
    })
}

/// The least and the greatest, leaving out NaN.
pub fn hull(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values.into_iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}

/// The ends of a range, and those of the other points that lie inside it.
fn landmarks<const N: usize>([low, high]: [f64; 2], others: [f64; N]) -> impl Iterator<Item = f64> {
    let inner = others.into_iter().filter(move |&point| low < point && point < high);
    [low].into_iter().chain((high > low).then_some(high)).chain(inner)
}

impl Expression {
    pub fn parse(source: &str) -> Result<Self, String> {
        let mut parser = Parser { rest: source, depth: 0, terms: 0 };
        let result = parser.expression(0).and_then(|expression| match parser.rest.trim() {
            "" => Ok(expression),
            rest if rest.starts_with(',') => Err("unexpected comma (decimals take a point)".into()),
            _ => Err("expected an operator".into()),
        });
        let place = source[..source.len() - parser.rest.len()].chars().count() + 1;
        result.map_err(|cause| format!("{cause} at character {place} of `{}`", text::excerpt(source)))
    }

    /// Half of a formula's terms are numbers and variables, which need no call.
    #[inline(always)]
    pub fn at(&self, point: Point, time: f64) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(index) => [point[0], point[1], time][*index],
            _ => self.compound_at(point, time),
        }
    }

    fn compound_at(&self, point: Point, time: f64) -> f64 {
        match self {
            Self::Constant(_) | Self::Variable(_) => self.at(point, time),
            Self::Unary(function, argument) => function(argument.at(point, time)),
            Self::Binary(function, both) => function(both[0].at(point, time), both[1].at(point, time)),
            Self::If(parts) => parts[if parts[0].at(point, time) != 0.0 { 1 } else { 2 }].at(point, time),
            Self::Moved(moved) => moved.1.at(moved.0.apply(point), time),
            Self::Compiled(function) => function(point, time),
        }
    }

    /// Holds every value between two times, and perhaps more. Each function is tried wherever any of
    /// them can turn or jump: at zero, at quarter turns, where two arguments meet, and where `mod` wraps.
    pub fn range(&self, point: Point, span: [f64; 2]) -> [f64; 2] {
        match self {
            Self::Variable(2) => span,
            Self::Moved(moved) => moved.1.range(moved.0.apply(point), span),
            Self::Unary(function, argument) => {
                let range = argument.range(point, span);
                let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|turn| ((range[0] / FRAC_PI_2).ceil() + turn) * FRAC_PI_2);
                hull(landmarks(range, [0.0, a, b, c, d]).map(function))
            }
            Self::Binary(function, both) => {
                let [left, right] = [0, 1].map(|side| both[side].range(point, span));
                let with = |b: f64| {
                    let wrap = (left[1] / b).floor() * b;
                    landmarks(left, [0.0, b, wrap, wrap.next_down(), wrap.next_up()]).map(move |a| function(a, b))
                };
                hull(landmarks(right, [0.0, left[0]]).flat_map(with))
            }
            Self::If(parts) => match parts[0].range(point, span) {
                [0.0, 0.0] => parts[2].range(point, span),
                [low, high] if low > 0.0 || high < 0.0 => parts[1].range(point, span),
                _ => hull(parts[1..].iter().flat_map(|part| part.range(point, span))),
            },
            _ => hull(span.map(|time| self.at(point, time))),
        }
    }

    fn uses(&self, variable: usize) -> bool {
        match self {
            Self::Constant(_) => false,
            Self::Variable(index) => *index == variable,
            Self::Unary(_, argument) => argument.uses(variable),
            Self::Binary(_, parts) => parts.iter().any(|part| part.uses(variable)),
            Self::If(parts) => parts.iter().any(|part| part.uses(variable)),
            Self::Moved(moved) => moved.1.uses(variable),
            Self::Compiled(_) => true,
        }
    }

    pub fn uses_position(&self) -> bool {
        self.uses(0) || self.uses(1)
    }

    pub fn uses_time(&self) -> bool {
        self.uses(2)
    }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
    terms: usize,
}

impl Parser<'_> {
    fn take(&mut self, symbol: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    /// Reads on while operators bind at least as tightly as `least`.
    fn expression(&mut self, least: u8) -> Result<Expression, String> {
        self.depth += 1;
        self.terms += 1;
        if self.depth > DEEPEST || self.terms > MOST_TERMS {
            return Err(format!("a formula may nest {DEEPEST} deep and have {MOST_TERMS} terms; this one has more"));
        }
        let mut left = self.operand()?;
        let mut has_compared = false;
        while let Some(&(symbol, precedence, function)) =
            OPERATORS.iter().find(|(symbol, ..)| self.rest.trim_start().starts_with(symbol))
            && precedence >= least
        {
            if std::mem::replace(&mut has_compared, precedence == COMPARISON) && precedence == COMPARISON {
                return Err("comparisons do not chain (write `0 < x && x < 1`)".into());
            }
            self.take(symbol);
            let right = self.expression(if precedence == POWER { POWER } else { precedence + 1 })?;
            left = Expression::Binary(function, Arc::new([left, right]));
        }
        self.depth -= 1;
        Ok(left)
    }

    fn close(&mut self) -> Result<(), String> {
        if self.take(")") { Ok(()) } else { Err("expected `)`".into()) }
    }

    fn operand(&mut self) -> Result<Expression, String> {
        if self.take("-") || self.take("−") {
            return Ok(Expression::Unary(|x| -x, Arc::new(self.expression(POWER)?)));
        } else if self.take("+") {
            return self.expression(POWER);
        } else if self.take("(") {
            let inner = self.expression(0)?;
            return self.close().map(|()| inner);
        }
        let is_number = self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        let continues = |(at, c): &(usize, char)| {
            let is_exponent_sign = is_number && "+-".contains(*c) && self.rest[..*at].ends_with(['e', 'E']);
            c.is_alphanumeric() || "._".contains(*c) || is_exponent_sign
        };
        let length = self.rest.char_indices().find(|next| !continues(next)).map_or(self.rest.len(), |(at, _)| at);
        let (word, rest) = self.rest.split_at(length);
        let simple = match word {
            "" => return Err("expected a number, a name or `(`".into()),
            _ if is_number => {
                Expression::Constant(word.parse().map_err(|_| format!("`{}` is not a number", text::excerpt(word)))?)
            }
            "x" => Expression::Variable(0),
            "y" => Expression::Variable(1),
            "t" => Expression::Variable(2),
            "pi" => Expression::Constant(std::f64::consts::PI),
            _ if word == "if" || unary(word).is_some() || binary(word).is_some() => {
                self.rest = rest;
                return self.call(word);
            }
            _ => return Err(format!("the name `{}` is not known", text::excerpt(word))),
        };
        self.rest = rest;
        Ok(simple)
    }

    fn call(&mut self, name: &str) -> Result<Expression, String> {
        let mut arguments = Vec::new();
        while self.take(if arguments.is_empty() { "(" } else { "," }) {
            arguments.push(self.expression(0)?);
        }
        if !arguments.is_empty() {
            self.close()?;
        }
        match (&arguments[..], unary(name), binary(name)) {
            ([a, b, c], ..) if name == "if" => Ok(Expression::If(Arc::new([a.clone(), b.clone(), c.clone()]))),
            ([a], Some(function), _) => Ok(Expression::Unary(function, Arc::new(a.clone()))),
            ([first, rest @ ..], _, Some(function))
                if rest.len() == 1 || (rest.len() > 1 && matches!(name, "min" | "max")) =>
            {
                Ok(rest
                    .iter()
                    .fold(first.clone(), |left, right| Expression::Binary(function, Arc::new([left, right.clone()]))))
            }
            _ => Err(format!("`{name}` does not take {} arguments", arguments.len())),
        }
    }
}
