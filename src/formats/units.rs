//! Units as headers and metadata write them.

pub const MM_PER_HOUR: f64 = 1e-3 / 3600.0;
pub const FOOT: f64 = 0.3048;
pub const SURVEY_FOOT: f64 = 1200.0 / 3937.0;
const US_GALLON: f64 = 0.003_785_411_784;

/// The powers of the metre, the second and the kilogram.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dimension([i32; 3]);

pub const LENGTH: Dimension = Dimension([1, 0, 0]);
pub const TIME: Dimension = Dimension([0, 1, 0]);
pub const SPEED: Dimension = Dimension([1, -1, 0]);
pub const UNIT_DISCHARGE: Dimension = Dimension([2, -1, 0]);
pub const DISCHARGE: Dimension = Dimension([3, -1, 0]);
pub const PRESSURE: Dimension = Dimension([-1, -2, 1]);
const VOLUME: Dimension = Dimension([3, 0, 0]);

const NAMES: [(&str, f64, Dimension); 33] = [
    ("m metre metres meter meters maod masl mamsl mnn mnap mahd", 1.0, LENGTH),
    ("km kilometre kilometres kilometer kilometers", 1e3, LENGTH),
    ("dm decimetre decimetres decimeter decimeters", 0.1, LENGTH),
    ("cm centimetre centimetres centimeter centimeters", 0.01, LENGTH),
    ("mm millimetre millimetres millimeter millimeters", 1e-3, LENGTH),
    ("ft foot feet", FOOT, LENGTH),
    ("ftus usft", SURVEY_FOOT, LENGTH),
    ("in inch inches", 0.0254, LENGTH),
    ("yd yard yards", 0.9144, LENGTH),
    ("fath fathom fathoms", 1.8288, LENGTH),
    ("ms millisecond milliseconds", 1e-3, TIME),
    ("s sec secs second seconds", 1.0, TIME),
    ("min mins minute minutes", 60.0, TIME),
    ("h hr hrs hour hours", 3600.0, TIME),
    ("d day days", 86400.0, TIME),
    ("l litre litres liter liters", 1e-3, VOLUME),
    ("ml megalitre megalitres", 1e3, VOLUME),
    ("cms cumec cumecs", 1.0, DISCHARGE),
    ("cfs cusec cusecs", FOOT * FOOT * FOOT, DISCHARGE),
    ("kcfs", 1e3 * FOOT * FOOT * FOOT, DISCHARGE),
    ("lps", 1e-3, DISCHARGE),
    ("gpm", US_GALLON / 60.0, DISCHARGE),
    ("mgd", 1e6 * US_GALLON / 86400.0, DISCHARGE),
    ("mps", 1.0, SPEED),
    ("mmh mmhr mmph", 1e-3 / 3600.0, SPEED),
    ("kmh kph", 1.0 / 3.6, SPEED),
    ("kn kt kts knot knots", 1852.0 / 3600.0, SPEED),
    ("mph", 0.44704, SPEED),
    ("pa pascal pascals", 1.0, PRESSURE),
    ("hpa mb mbar millibar millibars hectopascal hectopascals", 100.0, PRESSURE),
    ("kpa", 1e3, PRESSURE),
    ("n", 1.0, Dimension([1, -2, 1])),
    ("kg", 1.0, Dimension([0, 0, 1])),
];

const SPELLINGS: [(&str, &str); 18] = [
    ("³", "3"),
    ("²", "2"),
    ("¹", "1"),
    ("⁻", "-"),
    ("−", "-"),
    ("**", ""),
    ("^", ""),
    ("_", " "),
    ("us survey foot", "ftus"),
    ("us survey feet", "ftus"),
    ("foot us", "ftus"),
    ("us-ft", "ftus"),
    ("international ", ""),
    (" of water equivalent", ""),
    ("m3s-1", "cms"),
    ("m3s", "cms"),
    (" per ", "/"),
    ("/", " / "),
];

/// The size of a unit in SI, and its dimension.
pub fn parse(text: &str) -> Option<(f64, Dimension)> {
    let text = SPELLINGS.iter().fold(text.to_lowercase(), |text, (from, to)| text.replace(from, to));
    let mut size = 1.0;
    let mut powers = [0; 3];
    let mut sign = 1;
    let mut prefix = 1;
    let mut is_named = false;
    for word in text.split([' ', '*', '·', '.']).filter(|word| !word.is_empty()) {
        let name = word.trim_start_matches(|c: char| c.is_ascii_digit());
        let count = &word[..word.len() - name.len()];
        let bare = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
        if !count.is_empty() {
            // Only a divisor may be a count, as in mm/5min.
            size /= count.parse::<f64>().ok().filter(|&count| sign < 0 && count > 0.0)?;
        }
        match bare {
            "" if name.is_empty() => {}
            "/" => sign = -1,
            "cubic" | "cu" => prefix = 3,
            _ => {
                let (_, factor, Dimension(own)) =
                    NAMES.iter().find(|(names, ..)| names.split(' ').any(|known| known == bare))?;
                let power = if bare == name {
                    std::mem::replace(&mut prefix, 1)
                } else {
                    name[bare.len()..].parse::<i8>().ok()?.into()
                };
                size *= factor.powi(sign * power);
                is_named = true;
                for base in 0..3 {
                    powers[base] += sign * power * own[base];
                }
            }
        }
    }
    // A mass of water is as good as its volume.
    let is_water = powers[2] == 1 && Dimension(powers) != PRESSURE;
    is_named.then_some(if is_water {
        (size / 1000.0, Dimension([powers[0] + 3, powers[1], 0]))
    } else {
        (size, Dimension(powers))
    })
}

/// The size in SI of a unit of this dimension. A height's may be followed by its datum.
pub fn size_of(text: &str, wanted: Dimension) -> Option<f64> {
    let first_word = || parse(text.split([' ', ',', '+']).next()?).filter(|_| wanted == LENGTH && !text.contains('/'));
    parse(text).or_else(first_word).filter(|&(_, dimension)| dimension == wanted).map(|(size, _)| size)
}

/// The first unit of one of these dimensions among a text's words. Those that are common words too do not count.
pub fn mentioned(text: &str, wanted: &[Dimension]) -> Option<String> {
    const COMMON: [&str; 15] =
        ["in", "s", "h", "d", "l", "n", "ms", "min", "second", "day", "hour", "mb", "pa", "kn", "km"];
    let is_wanted = |phrase: &String| {
        let lower = phrase.to_lowercase();
        let words = || lower.split(' ');
        let is_plain = !COMMON.contains(&words().next().unwrap_or_default()) && !words().any(|word| word == "in");
        is_plain && parse(phrase).is_some_and(|(_, dimension)| wanted.contains(&dimension))
    };
    super::names::phrases(text).into_iter().find(is_wanted)
}

#[test]
fn usual_spellings_have_their_sizes() {
    for (texts, size, dimension) in [
        (&["m3/s", "m³/s", "m^3 s^-1", "CMS", "cubic metres per second", "m3s"][..], 1.0, DISCHARGE),
        (&["cfs", "ft3/s", "cubic feet per second"], 0.028_316_846_592, DISCHARGE),
        (&["mm/h", "mm hr-1", "kg m-2 h-1", "mm_per_hour", "mm/60min", "mm/60 min", "l/m2/h"], 1e-3 / 3600.0, SPEED),
        (&["ft NAVD88", "Feet"], 0.3048, LENGTH),
        (&["N/m2", "Pa", "N m**-2"], 1.0, PRESSURE),
    ] {
        assert!(
            texts.iter().all(|text| size_of(text, dimension).is_some_and(|own| (own / size - 1.0).abs() < 1e-14)),
            "{texts:?}"
        );
    }
    assert!(["", "6 h", "furlong", "/"].iter().all(|text| parse(text).is_none()));
}
