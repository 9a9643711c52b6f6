//! The generated `NameEnclosure`.

hybrid::hybrid! {
    hybrid Cart(param start: f64, push: (f64, bool)) {
        let (force, is_on) = push;
        der x = if is_on { force } else { 0 } init start;
    }
}

#[test]
fn an_enclosure_follows_its_inputs() -> Result<(), hybrid::Halt> {
    let mut cart = CartEnclosure::new(1.0..=2.0, (3.0, false))?;
    cart.advance(1.0)?;
    cart.set_push((0.5, true))?;
    assert!(cart.set_push((f64::NAN, false)).is_err());
    assert!(cart.set_push((1.0, 0.5)).is_err());
    cart.advance_to(3.0)?;
    let x = cart.state().x;
    assert!(x.encloses((2.0..=3.0).into()) && x.width() < 1.0 + 1e-9, "{cart:?}");
    assert!(cart.advance_to(2.0).is_err());
    assert_eq!(cart.time(), 3.0);
    Ok(())
}

#[test]
fn the_parts_of_a_tuple_change_together() -> Result<(), hybrid::Halt> {
    hybrid::hybrid!(hybrid Band(ends: {(a, b): (f64, f64) | a <= b}) { der x = 1 init 0; });
    let mut band = BandEnclosure::new((0.0, 1.0))?;
    assert!(band.set_ends((3.0, 2.0)).is_err());
    band.set_ends((2.0, 3.0))
}
