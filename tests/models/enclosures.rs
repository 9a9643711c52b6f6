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
    cart.advance_to(3.0)?;
    let x = cart.state().x;
    assert!(x.encloses((2.0..=3.0).into()) && x.width() < 1.0 + 1e-9, "{cart:?}");
    assert!(cart.advance_to(2.0).is_err());
    assert_eq!(cart.time(), 3.0);
    Ok(())
}
