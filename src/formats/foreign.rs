//! Formats that swe does not read, and the guard around those that other crates read for it.

use super::extension;
use crate::error::{Result, refuse};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

const TO_TIFF: &str = "gdal_translate IN OUT.tif";
const TO_PACKAGE: &str = "ogr2ogr OUT.gpkg IN";

/// Extensions, the format's name, and the command that converts it.
const KNOWN: [(&str, &str, &str); 26] = [
    ("img", "an Erdas Imagine raster", TO_TIFF),
    ("bil bip bsq flt hdr", "an ESRI or ENVI binary raster", TO_TIFF),
    ("adf", "an Arc/Info binary grid", TO_TIFF),
    ("xyz", "an XYZ grid", TO_TIFF),
    ("dem", "a USGS DEM", TO_TIFF),
    ("dt0 dt1 dt2", "a DTED raster", TO_TIFF),
    ("sdat sgrd", "a SAGA grid", TO_TIFF),
    ("rst", "an Idrisi raster", TO_TIFF),
    ("map", "a PCRaster map", TO_TIFF),
    ("ers ecw", "an ER Mapper raster", TO_TIFF),
    ("bag", "a Bathymetric Attributed Grid", "gdal_translate -b 1 IN OUT.tif"),
    ("jp2 sid png jpg jpeg", "an image (JPEG 2000, MrSID, PNG or JPEG)", TO_TIFF),
    ("hdf hdf5 h5 he5", "an HDF file", "gdal_translate -sds IN OUT.tif"),
    ("zarr", "a Zarr store", "gdalmdimtranslate IN OUT.nc"),
    ("grb grb2 grib grib2", "a GRIB file", "cdo -f nc copy IN OUT.nc"),
    (
        "las laz",
        "a LAS point cloud",
        "pdal translate IN OUT.tif --writers.gdal.resolution=1 --writers.gdal.output_type=idw",
    ),
    ("kml kmz", "a KML file", TO_PACKAGE),
    ("gml", "a GML file", TO_PACKAGE),
    ("gpx", "a GPX file", TO_PACKAGE),
    ("dxf dwg dgn", "a CAD drawing", TO_PACKAGE),
    ("tab mif", "a MapInfo file", TO_PACKAGE),
    ("gdb", "a File Geodatabase", TO_PACKAGE),
    ("fgb parquet sqlite", "a FlatGeobuf, Parquet or SpatiaLite file", TO_PACKAGE),
    ("dss", "a HEC-DSS file", "export it to CSV with HEC-DSSVue"),
    ("zip", "a ZIP archive", "unzip IN"),
    ("tar tgz 7z", "an archive", "tar xf IN"),
];

pub fn is_raster(path: &Path) -> bool {
    ["tif", "tiff", "cog", "gtiff", "asc", "txt", "grd", "nc", "nc4", "hgt", "vrt", "gz"]
        .contains(&extension(path).as_str())
}

pub fn refuse_known(path: &Path) -> Result<()> {
    let ending = extension(path);
    match KNOWN.iter().find(|(endings, ..)| endings.split(' ').any(|known| known == ending)) {
        Some((_, name, command)) => {
            refuse!("{}: this is {name}, which swe does not read; convert it: {command}", path.display())
        }
        None => Ok(()),
    }
}

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Turns the panic of another crate's reader on a damaged file into a refusal.
pub fn guarded<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIET: std::sync::Once = std::sync::Once::new();
    QUIET.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                report(panic)
            }
        }));
    });
    let was_guarded = IS_GUARDED.replace(true);
    let result = catch_unwind(AssertUnwindSafe(read));
    IS_GUARDED.set(was_guarded);
    result.unwrap_or_else(|_| refuse!("the file is damaged"))
}
