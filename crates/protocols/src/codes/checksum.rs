//! Cyclic redundancy checks of any width, with parameters that are known only at run time.

/// The parameters of a CRC, in the terms of the catalogue of CRCs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checksum {
    /// From 1 to 64 bits.
    pub width: usize,
    pub polynomial: u64,
    pub init: u64,
    pub reflects: bool,
    pub xor: u64,
}

impl Checksum {
    /// The CRC of `data`.
    pub fn of(&self, data: impl IntoIterator<Item = u8>) -> u64 {
        let in_order_sent = |byte: u8| if self.reflects { byte.reverse_bits() } else { byte };
        self.of_pieces(data.into_iter().map(in_order_sent), 8)
    }

    /// The CRC of bits in the order in which they are sent.
    pub fn of_bits(&self, bits: impl IntoIterator<Item = bool>) -> u64 {
        self.of_pieces(bits.into_iter().map(u8::from), 1)
    }

    /// The CRC of the lowest `length` bits of each piece.
    #[inline]
    fn of_pieces(&self, pieces: impl Iterator<Item = u8>, length: usize) -> u64 {
        // The register lies at the top of 64 bits, so that one loop serves every width.
        let spare = 64 - self.width;
        let polynomial = self.polynomial << spare;
        let mut register = self.init << spare;
        for piece in pieces {
            register ^= u64::from(piece) << (64 - length);
            for _ in 0..length {
                let feedback = if register >> 63 == 1 { polynomial } else { 0 };
                register = (register << 1) ^ feedback;
            }
        }
        let remainder = if self.reflects { register.reverse_bits() } else { register >> spare };
        remainder ^ self.xor
    }
}

macro_rules! catalogue {
    ($($name:ident)+) => {
        /// Names, parameters, and the check of "123456789".
        const CATALOGUE: &[(&str, Checksum, u64)] = &[$({
            let crc::Algorithm { width, poly, init, refin, xorout, check, .. } = crc::$name;
            let width = width as usize;
            let polynomial = poly as u64;
            let init = init as u64;
            let xor = xorout as u64;
            (stringify!($name), Checksum { width, polynomial, init, reflects: refin, xor }, check as u64)
        }),+];
    };
}

catalogue! {
    CRC_3_GSM CRC_3_ROHC CRC_4_G_704 CRC_4_INTERLAKEN CRC_5_EPC_C1G2 CRC_5_G_704 CRC_5_USB CRC_6_CDMA2000_A
    CRC_6_CDMA2000_B CRC_6_DARC CRC_6_G_704 CRC_6_GSM CRC_7_MMC CRC_7_ROHC CRC_7_UMTS CRC_10_ATM
    CRC_10_CDMA2000 CRC_10_GSM CRC_11_FLEXRAY CRC_11_UMTS CRC_12_CDMA2000 CRC_12_DECT CRC_12_GSM CRC_13_BBC
    CRC_14_DARC CRC_14_GSM CRC_15_CAN CRC_15_MPT1327 CRC_17_CAN_FD CRC_21_CAN_FD CRC_30_CDMA CRC_31_PHILIPS
    CRC_8_AUTOSAR CRC_8_BLUETOOTH CRC_8_CDMA2000 CRC_8_DARC CRC_8_DVB_S2 CRC_8_GSM_A CRC_8_GSM_B
    CRC_8_HITAG CRC_8_I_432_1 CRC_8_I_CODE CRC_8_LTE CRC_8_MAXIM_DOW CRC_8_MIFARE_MAD CRC_8_NRSC_5
    CRC_8_OPENSAFETY CRC_8_ROHC CRC_8_SAE_J1850 CRC_8_SMBUS CRC_8_TECH_3250 CRC_8_WCDMA CRC_16_ARC
    CRC_16_CDMA2000 CRC_16_CMS CRC_16_DDS_110 CRC_16_DECT_R CRC_16_DECT_X CRC_16_DNP CRC_16_EN_13757
    CRC_16_GENIBUS CRC_16_GSM CRC_16_IBM_3740 CRC_16_IBM_SDLC CRC_16_ISO_IEC_14443_3_A CRC_16_KERMIT
    CRC_16_LJ1200 CRC_16_M17 CRC_16_MAXIM_DOW CRC_16_MCRF4XX CRC_16_MODBUS CRC_16_NRSC_5
    CRC_16_OPENSAFETY_A CRC_16_OPENSAFETY_B CRC_16_PROFIBUS CRC_16_RIELLO CRC_16_SPI_FUJITSU
    CRC_16_T10_DIF CRC_16_TELEDISK CRC_16_TMS37157 CRC_16_UMTS CRC_16_USB CRC_16_XMODEM CRC_24_BLE
    CRC_24_FLEXRAY_A CRC_24_FLEXRAY_B CRC_24_INTERLAKEN CRC_24_LTE_A CRC_24_LTE_B CRC_24_OPENPGP
    CRC_24_OS_9 CRC_32_AIXM CRC_32_AUTOSAR CRC_32_BASE91_D CRC_32_BZIP2 CRC_32_CD_ROM_EDC CRC_32_CKSUM
    CRC_32_ISCSI CRC_32_ISO_HDLC CRC_32_JAMCRC CRC_32_MEF CRC_32_MPEG_2 CRC_32_XFER CRC_40_GSM
    CRC_64_ECMA_182 CRC_64_GO_ISO CRC_64_MS CRC_64_NVME CRC_64_REDIS CRC_64_WE CRC_64_XZ
}

/// Names that are better known than the catalogue's.
const ALIASES: [(&str, &str); 6] = [
    ("CRC_8", "CRC_8_SMBUS"),
    ("CRC_8_MAXIM", "CRC_8_MAXIM_DOW"),
    ("CRC_16_CCITT_FALSE", "CRC_16_IBM_3740"),
    ("CRC_16_X_25", "CRC_16_IBM_SDLC"),
    ("CRC_32", "CRC_32_ISO_HDLC"),
    ("CRC_32C", "CRC_32_ISCSI"),
];

impl Checksum {
    /// The CRC of that name in the catalogue. Case and punctuation do not count.
    pub fn named(text: &str) -> Option<Self> {
        let plain = |name: &str| name.to_uppercase().replace(|c: char| !c.is_alphanumeric(), "");
        let alias = ALIASES.iter().find(|(alias, _)| plain(alias) == plain(text));
        let wanted = plain(alias.map_or(text, |(_, name)| name));
        CATALOGUE.iter().find(|(name, ..)| plain(name) == wanted).map(|&(_, checksum, _)| checksum)
    }

    /// Each CRC with its name, such as `CRC-16/MODBUS`.
    pub fn catalogue() -> impl Iterator<Item = (String, Self)> {
        let spelled = |name: &str| name.replacen('_', "-", 1).replacen('_', "/", 1).replace('_', "-");
        CATALOGUE.iter().map(move |&(name, checksum, _)| (spelled(name), checksum))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_gives_its_published_check() {
        for (name, _, check) in CATALOGUE {
            assert_eq!(Checksum::named(name).unwrap().of(*b"123456789"), *check, "{name}");
        }
        assert!(ALIASES.iter().all(|(alias, _)| Checksum::named(alias).is_some()));
    }
}
