//! zstd's huff0 and FSE, which its static library holds but does not declare.
//!
//! Both work on blocks of 128 KiB, each behind its size. A block that does not shrink is copied.
//! They get BMI2, and workspaces that are allocated once.

use std::ffi::{c_int, c_uint};

use zstd_sys::ZSTD_isError;

const BLOCK_BYTES: usize = 128 << 10;
const WORKSPACE_BYTES: usize = 64 << 10;
/// zstd's own limit for literals, and the one that its fastest loops need.
const HUFF0_TABLE_LOG: c_uint = 11;
/// The greatest for both coders.
const MAX_TABLE_LOG: c_uint = 12;

type Space = *mut u64;

#[rustfmt::skip]
unsafe extern "C" {
    fn HUF_compress4X_repeat(dst: *mut u8, room: usize, src: *const u8, len: usize, max_symbol: c_uint,
        log: c_uint, work: Space, work_bytes: usize, old_table: Space, repeat: *mut c_int, flags: c_int) -> usize;
    fn HUF_decompress4X_hufOnly_wksp(table: Space, dst: *mut u8, len: usize, src: *const u8, size: usize,
        work: Space, work_bytes: usize, flags: c_int) -> usize;
    fn HIST_count(counts: *mut c_uint, max_symbol: *mut c_uint, src: *const u8, len: usize) -> usize;
    fn FSE_optimalTableLog(max_log: c_uint, len: usize, max_symbol: c_uint) -> c_uint;
    fn FSE_normalizeCount(shares: *mut i16, log: c_uint, counts: *const c_uint, len: usize,
        max_symbol: c_uint, has_low_probability: c_uint) -> usize;
    fn FSE_writeNCount(dst: *mut u8, room: usize, shares: *const i16, max_symbol: c_uint, log: c_uint) -> usize;
    fn FSE_buildCTable_wksp(table: Space, shares: *const i16, max_symbol: c_uint, log: c_uint,
        work: Space, work_bytes: usize) -> usize;
    fn FSE_compress_usingCTable(dst: *mut u8, room: usize, src: *const u8, len: usize, table: Space) -> usize;
    fn FSE_decompress_wksp_bmi2(dst: *mut u8, room: usize, src: *const u8, size: usize, max_log: c_uint,
        work: Space, work_bytes: usize, has_bmi2: c_int) -> usize;
}

#[derive(Clone, Copy)]
pub enum Coder {
    Huff0,
    Fse,
}

struct Context {
    table: Vec<u64>,
    work: Vec<u64>,
    bmi2: c_int,
}

impl Coder {
    pub fn encoder(self) -> impl FnMut(&[u8], &mut Vec<u8>) -> usize {
        let mut context = Context::new();
        move |plain, out| {
            plain.chunks(BLOCK_BYTES).fold(0, |pos, block| {
                let (header, room) = out[pos..].split_at_mut(4);
                let mut size = match self {
                    Self::Huff0 => context.encode_huff0(block, room),
                    Self::Fse => context.encode_fse(block, room),
                };
                if block.iter().all(|byte| *byte == block[0]) {
                    (size, room[0]) = (1, block[0]);
                } else if !(2..block.len()).contains(&size) {
                    size = block.len();
                    room[..size].copy_from_slice(block);
                }
                header.copy_from_slice(&(size as u32).to_le_bytes());
                pos + 4 + size
            })
        }
    }

    pub fn decoder(self) -> impl FnMut(&[u8], &mut [u8]) -> usize {
        let mut context = Context::new();
        move |mut stream, out| {
            for block in out.chunks_mut(BLOCK_BYTES) {
                let (size, rest) = stream.split_first_chunk().unwrap();
                let data;
                (data, stream) = rest.split_at(u32::from_le_bytes(*size) as usize);
                match data {
                    [byte] => block.fill(*byte),
                    _ if data.len() == block.len() => block.copy_from_slice(data),
                    _ => assert_eq!(context.decode(self, data, block), block.len()),
                }
            }
            out.len()
        }
    }
}

impl Context {
    fn new() -> Self {
        #[cfg(target_arch = "x86_64")]
        let bmi2 = is_x86_feature_detected!("bmi2").into();
        #[cfg(not(target_arch = "x86_64"))]
        let bmi2 = 0;
        Self { table: vec![0; WORKSPACE_BYTES / 8], work: vec![0; WORKSPACE_BYTES / 8], bmi2 }
    }

    fn encode_huff0(&mut self, block: &[u8], room: &mut [u8]) -> usize {
        let (work, none) = (self.work.as_mut_ptr(), std::ptr::null_mut());
        let (dst, src, len) = (room.as_mut_ptr(), block.as_ptr(), block.len());
        // SAFETY: each pointer comes with its length, and an old table is optional.
        checked(unsafe {
            HUF_compress4X_repeat(
                dst,
                room.len(),
                src,
                len,
                255,
                HUFF0_TABLE_LOG,
                work,
                WORKSPACE_BYTES,
                none,
                none.cast(),
                self.bmi2,
            )
        })
    }

    fn encode_fse(&mut self, block: &[u8], room: &mut [u8]) -> usize {
        let (table, work) = (self.table.as_mut_ptr(), self.work.as_mut_ptr());
        let (dst, src, len) = (room.as_mut_ptr(), block.as_ptr(), block.len());
        let (mut counts, mut shares, mut max_symbol) = ([0; 256], [0; 256], 255);
        // SAFETY: each pointer comes with its length, or has room for 256 symbols, or, for the
        // table, for several times the 10 KiB that a log of 12 needs.
        unsafe {
            if checked(HIST_count(counts.as_mut_ptr(), &mut max_symbol, src, len)) == len {
                return 0;
            }
            let log = FSE_optimalTableLog(MAX_TABLE_LOG, len, max_symbol);
            // Without low-probability symbols, the decoder builds its table in the faster way.
            checked(FSE_normalizeCount(
                shares.as_mut_ptr(),
                log,
                counts.as_ptr(),
                len,
                max_symbol,
                0,
            ));
            let header =
                checked(FSE_writeNCount(dst, room.len(), shares.as_ptr(), max_symbol, log));
            checked(FSE_buildCTable_wksp(
                table,
                shares.as_ptr(),
                max_symbol,
                log,
                work,
                WORKSPACE_BYTES,
            ));
            match checked(FSE_compress_usingCTable(
                dst.add(header),
                room.len() - header,
                src,
                len,
                table,
            )) {
                0 => 0,
                size => header + size,
            }
        }
    }

    fn decode(&mut self, coder: Coder, data: &[u8], block: &mut [u8]) -> usize {
        // huff0's table starts with its capacity.
        self.table[0] = u64::from(MAX_TABLE_LOG * 0x0100_0001);
        let (table, work) = (self.table.as_mut_ptr(), self.work.as_mut_ptr());
        let (dst, len, src, size) = (block.as_mut_ptr(), block.len(), data.as_ptr(), data.len());
        // SAFETY: each pointer comes with its length, and the table has four times the room it declares.
        checked(unsafe {
            match coder {
                Coder::Huff0 => HUF_decompress4X_hufOnly_wksp(
                    table,
                    dst,
                    len,
                    src,
                    size,
                    work,
                    WORKSPACE_BYTES,
                    self.bmi2,
                ),
                Coder::Fse => FSE_decompress_wksp_bmi2(
                    dst,
                    len,
                    src,
                    size,
                    MAX_TABLE_LOG,
                    work,
                    WORKSPACE_BYTES,
                    self.bmi2,
                ),
            }
        })
    }
}

fn checked(result: usize) -> usize {
    // SAFETY: it only compares a number.
    assert_eq!(unsafe { ZSTD_isError(result) }, 0, "zstd failed with {}", result.cast_signed());
    result
}
