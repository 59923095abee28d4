//! Writes VTK's XML files: unstructured grids with raw appended data, and their collection.

use super::text::escape_markup;

pub struct Array {
    /// `Points`, `Cells` or `PointData`. A section's arrays are adjacent.
    pub section: &'static str,
    pub name: &'static str,
    pub kind: &'static str,
    pub components: usize,
    pub bytes: usize,
}

pub const FOOTER: &str = "\n</AppendedData>\n</VTKFile>\n";

/// All that precedes the data. Each array then follows as its length in eight bytes, and its bytes.
pub fn header(points: usize, cells: usize, arrays: &[Array]) -> String {
    let mut xml = format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" \
         header_type=\"UInt64\">\n<UnstructuredGrid>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n"
    );
    let mut offset = 0;
    for group in arrays.chunk_by(|a, b| a.section == b.section) {
        xml += &format!("<{}>\n", group[0].section);
        for Array { name, kind, components, bytes, .. } in group {
            let components =
                if *components == 1 { String::new() } else { format!(" NumberOfComponents=\"{components}\"") };
            xml += &format!(
                "<DataArray type=\"{kind}\" Name=\"{name}\"{components} format=\"appended\" offset=\"{offset}\"/>\n"
            );
            offset += 8 + bytes;
        }
        xml += &format!("</{}>\n", group[0].section);
    }
    xml + "</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_"
}

/// The cell type of a segment, triangle or quadrilateral.
pub fn cell_type(corners: usize) -> u8 {
    [3, 5, 9][corners - 2]
}

/// A `.pvd` file has these round its entries.
pub const COLLECTION_HEADER: &str =
    "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n";
pub const COLLECTION_FOOTER: &str = "</Collection>\n</VTKFile>\n";

pub fn collection_entry(time: f64, file: &str) -> String {
    format!("<DataSet timestep=\"{time}\" file=\"{}\"/>\n", escape_markup(file))
}
