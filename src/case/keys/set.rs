//! Sets and lists the keys of a case's document.

use std::collections::BTreeMap;
use toml_edit::{Array, InlineTable, Item, Table, Value};

const DEEPEST: usize = 16;

/// Inside an inline table or a list, only inline values survive printing.
fn container(is_list: bool, is_inline: bool) -> Item {
    match (is_list, is_inline) {
        (true, true) => Item::Value(Array::new().into()),
        (false, true) => Item::Value(InlineTable::new().into()),
        (true, false) => toml_edit::array(),
        (false, false) => toml_edit::table(),
    }
}

pub fn place(item: &mut Item, path: &[&str], value: Value, is_inline: bool) -> Result<(), String> {
    let Some((&part, rest)) = path.split_first() else {
        *item = Item::Value(value);
        return Ok(());
    };
    let index = part.parse::<usize>().ok();
    if path.len() > DEEPEST {
        return Err("the key has too many parts".into());
    } else if item.is_none() {
        *item = container(index == Some(0), is_inline || rest.is_empty() && index.is_some());
    }
    let is_inline = item.is_value();
    match (item, index) {
        (Item::ArrayOfTables(list), Some(index)) if index <= list.len() => {
            if index == list.len() {
                list.push(Table::new());
            }
            let entry = list.get_mut(index).expect("the index is within the list");
            let mut own = Item::Table(std::mem::take(entry));
            place(&mut own, rest, value, false)?;
            *entry = own.into_table().map_err(|_| "an entry of this list must be a table, such as { name = ... }")?;
        }
        (Item::Value(Value::Array(list)), Some(index)) if index <= list.len() => {
            let mut own = list.get(index).cloned().map_or(Item::None, Item::Value);
            place(&mut own, rest, value, true)?;
            let own = own.into_value().expect("something was placed");
            if index == list.len() { list.push(own) } else { _ = list.replace(index, own) }
        }
        (item, _) => match item.as_table_like_mut() {
            Some(table) => {
                let mut own = table.get(part).cloned().unwrap_or_default();
                place(&mut own, rest, value, is_inline)?;
                match table.get_mut(part).filter(|known| known.is_value() == own.is_value()) {
                    Some(known) => *known = own,
                    None => {
                        table.remove(part);
                        table.insert(part, own);
                    }
                }
            }
            None => {
                return Err(format!(
                    "there is no place for `{part}`; lists take an index from 0, up to one past their end"
                ));
            }
        },
    }
    Ok(())
}

pub fn flatten(key: String, value: &toml::Value, keys: &mut BTreeMap<String, String>) {
    let within = |part: &dyn std::fmt::Display| if key.is_empty() { part.to_string() } else { format!("{key}.{part}") };
    match value {
        toml::Value::Table(table) => {
            for (name, value) in table {
                flatten(within(name), value, keys);
            }
        }
        toml::Value::Array(items) if items.iter().all(toml::Value::is_table) => {
            for (index, value) in items.iter().enumerate() {
                flatten(within(&index), value, keys);
            }
        }
        toml::Value::Float(number) => _ = keys.insert(key, number.to_string()),
        other => _ = keys.insert(key, other.to_string()),
    }
}
