//! Attributes that stand where they mean nothing.

hybrid::hybrid! {
    #[derive(Default)]
    const LIMIT = 1;

    #[inline]
    node Hinted() { let x = LIMIT; }

    #[cfg(either(a, b))]
    node Malformed() { let x = 1; }

    node Inner() {
        #[cfg(test)]
        let x = 1;
    }

    #[cfg(any())]
    const UNFINISHED = 1
    node Next() { let x = 1; }
}

fn main() {}
