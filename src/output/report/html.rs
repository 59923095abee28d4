//! Lays the findings out as HTML.

use super::chart::svg;
use super::{Findings, Part};
use crate::formats::text::escape_markup;

fn each<T>(items: &[T], markup: impl Fn(&T) -> String) -> String {
    items.iter().map(markup).collect()
}

fn part(Part { title, remark, rows, charts }: &Part) -> String {
    if rows.is_empty() && charts.is_empty() {
        return String::new();
    }
    let row = |cells: &[String], tag: &str| {
        format!("<tr>{}</tr>\n", each(cells, |cell| format!("<{tag}>{}</{tag}>", escape_markup(cell))))
    };
    let table = rows.split_first().map_or(String::new(), |(heads, body)| {
        let heads = if heads.concat().is_empty() { String::new() } else { row(heads, "th") };
        format!(r#"<div class="table"><table>{heads}{}</table></div>"#, each(body, |cells| row(cells, "td")))
    });
    let remark =
        if remark.trim().is_empty() { String::new() } else { format!("<p>{}</p>", escape_markup(remark.trim())) };
    let class = title.to_lowercase().replace(' ', "-");
    format!(
        "<section class=\"{class}\"><h2>{title}</h2>{remark}{table}<div class=\"charts\">{}</div></section>\n",
        each(charts, svg)
    )
}

pub fn page(findings: &Findings) -> String {
    let [title, subtitle, footer] =
        [&findings.title, &findings.subtitle, &findings.footer].map(|text| escape_markup(text));
    // Without a `<`, no name can end the script or start a comment.
    let map = findings.map.as_ref().map_or(String::new(), |data| {
        let data = data.to_string().replace('<', "\\u003c");
        format!(
            "{}<script type=\"application/json\" id=\"map-data\">{data}</script>\n<script>{}{}{}</script>\n",
            include_str!("viewer.html"),
            include_str!("layers.js"),
            include_str!("overlays.js"),
            include_str!("viewer.js")
        )
    });
    format!(
        r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>{title}</title><style>{}</style></head><body>
<h1>{title}</h1><p>{subtitle}</p>{}<div class="cards">{}</div>
{map}{}<footer>{footer}</footer></body></html>
"#,
        include_str!("style.css"),
        each(&findings.notices, |text| format!(r#"<div class="notice">{}</div>"#, escape_markup(text))),
        each(&findings.cards, |(name, value)| format!("<div>{name}<b>{}</b></div>", escape_markup(value))),
        each(&findings.parts, part),
    )
}
