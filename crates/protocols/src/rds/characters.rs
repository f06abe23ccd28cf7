//! The basic character table of RDS.

/// The characters from 0x80 on.
const UPPER: &str = "áàéèíìóòúùÑÇŞß¡Ĳâäêëîïôöûüñçşğıĳªα©‰Ğěňőπ€£$←↑→↓º¹²³±İńűµ¿÷°¼½¾§\
                     ÁÀÉÈÍÌÓÒÚÙŘČŠŽÐĿÂÄÊËÎÏÔÖÛÜřčšžđŀÃÅÆŒŷÝÕØÞŊŔĆŚŹŦðãåæœŵýõøþŋŕćśźŧ";

/// A control code gives a space.
pub fn character(code: u8) -> char {
    match code {
        0x24 => '¤',
        0x5e => '―',
        0x60 => '‖',
        0x7e => '¯',
        0x20..=0x7d => code.into(),
        0x80.. => UPPER.chars().nth(usize::from(code - 0x80)).unwrap_or(' '),
        _ => ' ',
    }
}
