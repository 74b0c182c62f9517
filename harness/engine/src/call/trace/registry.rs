//! The identity of points. None of it depends on a line number.

use std::any::TypeId;
use std::sync::LazyLock;

use bitstomp_points::__on::{SITES, Site};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::call::coverage::{CodeAddress, unlogged};
use crate::model::target::Target;

/// The same in every process of one program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct PointId(pub u64);

/// Shared by the points of one name, and the same in every process of one program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct NameId(pub u32);

/// A site, in one instantiation of the function around it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct PointKey {
    pub site_index: usize,
    scope: String,
}

impl PointKey {
    fn new(site_index: usize, type_name: &str) -> Self {
        let scope = type_name.replace("::{{closure}}", "").replace("::BitstompMarker", "");
        Self { site_index, scope }
    }

    /// Stands for a site of which no instantiation was hit.
    pub(crate) fn unreached(site_index: usize) -> Self {
        Self::new(site_index, (SITES[site_index].marker_name)())
    }

    pub(crate) fn id(&self) -> PointId {
        PointId(xxh3_64_with_seed(self.scope.as_bytes(), self.site_index as u64))
    }

    pub(crate) fn site(&self) -> &'static Site {
        SITES.get(self.site_index).unwrap_or_else(|| &GUESSED_SITES[self.site_index - SITES.len()])
    }

    /// The function and the name, then `#N` if the function has several points of that name.
    pub(crate) fn label(&self) -> String {
        let site = self.site();
        let place = |site: &Site| (site.line, site.column, (site.marker_id)());
        let function = Self::unreached(self.site_index).scope;
        let twins = SITES.iter().enumerate().filter(|(index, other)| {
            other.name == site.name && Self::unreached(*index).scope == function
        });
        let places: Vec<_> = twins.map(|(_, twin)| place(twin)).collect();
        let label = format!("{}/{}", self.scope, site.name);
        match places.len() {
            1 => label,
            _ => {
                format!("{label}#{}", places.iter().filter(|other| **other <= place(site)).count())
            }
        }
    }
}

#[derive(Debug)]
pub(crate) struct Point {
    pub key: PointKey,
    pub id: PointId,
    /// Dense indices for counting. They depend on what this process has run, so order nothing by them.
    pub(super) slot: usize,
    pub(super) name_slot: usize,
    is_checksum: bool,
}

/// The names that guessed fields share out by a hash, and that guessed checksums do.
const GUESSED_NAME_COUNTS: [usize; 2] = [2000, 48];

static GUESSED_SITES: [Site; 2] = [guessed_site("field", false), guessed_site("checksum", true)];

const fn guessed_site(name: &'static str, is_checksum: bool) -> Site {
    let (marker_name, marker_id) = (std::any::type_name::<()>, TypeId::of::<()>);
    Site { name, is_checksum, module: "", file: "", line: 0, column: 0, marker_name, marker_id }
}

impl NameId {
    /// For the `nth` of the fields that one comparison is the first to depend on.
    pub(crate) fn of_guessed_field(site: CodeAddress, nth: usize) -> Self {
        Self::guessed(0, GUESSED_NAME_COUNTS[0], site, nth)
    }

    pub(crate) fn of_guessed_checksum(site: CodeAddress) -> Self {
        Self::guessed(GUESSED_NAME_COUNTS[0], GUESSED_NAME_COUNTS[1], site, 0)
    }

    fn guessed(first: usize, count: usize, site: CodeAddress, nth: usize) -> Self {
        let hash = xxh3_64_with_seed(&site.0.to_le_bytes(), nth as u64);
        Self((SITES.len() + first + hash as usize % count) as u32)
    }

    /// What stands in for a point, for a field that has no mark. Nothing ever hits it.
    pub(crate) fn guessed_point(self) -> Option<&'static Point> {
        static POINTS: LazyLock<Vec<Point>> = LazyLock::new(|| {
            let point = |index: usize| {
                let site_index = SITES.len() + usize::from(index >= GUESSED_NAME_COUNTS[0]);
                let key = PointKey { site_index, scope: String::new() };
                Point {
                    is_checksum: key.site().is_checksum,
                    key,
                    id: PointId(index as u64),
                    slot: 0,
                    name_slot: SITES.len() + index,
                }
            };
            (0..GUESSED_NAME_COUNTS.iter().sum()).map(point).collect()
        });
        (self.0 as usize).checked_sub(SITES.len()).and_then(|index| POINTS.get(index))
    }
}

impl Point {
    pub(crate) fn is_guessed(&self) -> bool {
        self.key.site_index >= SITES.len()
    }

    pub(crate) fn name_id(&self) -> NameId {
        NameId(self.name_slot as u32)
    }

    pub(crate) fn name(&self) -> &'static str {
        self.key.site().name
    }

    pub(crate) fn is_checksum(&self) -> bool {
        self.is_checksum
    }

    pub(crate) fn belongs_to(&self, target: &Target) -> bool {
        !self.is_guessed() && owns(target, self.key.site())
    }
}

fn owns(target: &Target, site: &Site) -> bool {
    let contains = |module: &String| {
        let rest = site.module.strip_prefix(module.trim_end_matches("::"));
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
    };
    target.modules.is_empty() || target.modules.iter().any(contains)
}

/// The indices of a target's own sites.
pub(crate) fn sites_of(target: &Target) -> impl Iterator<Item = usize> {
    (0..SITES.len()).filter(|&index| owns(target, &SITES[index]))
}

/// The points that this process has seen hit.
pub(super) struct Interner {
    by_site: Vec<Vec<(&'static str, &'static Point)>>,
    pub point_count: usize,
}

impl Interner {
    pub(super) const fn new() -> Self {
        Self { by_site: Vec::new(), point_count: 0 }
    }

    #[inline]
    pub(super) fn point(&mut self, site: &'static Site, instance: &'static str) -> &'static Point {
        let site_index =
            (std::ptr::from_ref(site).addr() - SITES.as_ptr().addr()) / size_of::<Site>();
        let seen = self.by_site.get(site_index).into_iter().flatten();
        match seen.into_iter().find(|(known, _)| std::ptr::eq(*known, instance)) {
            Some((_, point)) => point,
            None => unlogged(|| self.intern(site_index, instance)),
        }
    }

    /// Inlining may give one instantiation's name several addresses.
    #[cold]
    fn intern(&mut self, site_index: usize, instance: &'static str) -> &'static Point {
        self.by_site.resize_with(SITES.len(), Vec::new);
        let key = PointKey::new(site_index, instance);
        let seen = &mut self.by_site[site_index];
        let point =
            seen.iter().map(|(_, point)| *point).find(|point| point.key == key).unwrap_or_else(
                || {
                    let name_slot = SITES
                        .iter()
                        .position(|site| site.name == key.site().name)
                        .unwrap_or(site_index);
                    self.point_count += 1;
                    Box::leak(Box::new(Point {
                        id: key.id(),
                        is_checksum: key.site().is_checksum,
                        key,
                        slot: self.point_count - 1,
                        name_slot,
                    }))
                },
            );
        seen.push((instance, point));
        point
    }
}
