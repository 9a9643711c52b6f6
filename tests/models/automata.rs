//! Automata, and their modes as enums.

use crate::harness::Twin;

#[test]
fn the_mode_is_an_enum_to_match_and_compare() {
    components!(hybrid M() {
        init temp = 20;
        automaton {
            Heating { der temp = 3 - 0.1 * temp; until up(temp - 22) then Cooling; }
            Cooling { der temp = -0.1 * temp; until down(temp - 18) then Heating; }
        }
    });
    let (mut room, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[]));
    assert_eq!(room.state().mode, MMode::Heating);
    assert_near!(room.clone().next_event(9.0).unwrap().unwrap().time, 10.0 * 1.25_f64.ln());
    twin.advance_to(3.0, room.advance_to(3.0)).unwrap();
    twin.assert_is(&room);
    match room.state().mode {
        MMode::Heating => panic!("the room is at {}", room.state().temp),
        MMode::Cooling => assert!(room.state().temp < 22.0),
    }
}

#[test]
fn a_period_restarts_on_entry_with_a_reaction_of_its_own() {
    let trace = run!(until 6.0;
        der x = 1 init 0;
        init n = 0;
        automaton {
            Idle { until up(x - 0.5) then Busy; until up(x - 4.25) then Busy; }
            Busy { let n = present period(1) -> last n + 1 init last n; until up(x - 2) then Idle; }
        }
    );
    trace.assert_reacts_at(&[0.5, 0.5, 1.5, 2.0, 4.25, 4.25, 5.25]);
    assert_eq!(trace.end.n, 4.0);
}

#[test]
fn an_outer_edge_goes_first_and_an_inner_automaton_restarts() {
    let trace = run!(until 4.5;
        init x = 0;
        automaton {
            On {
                automaton {
                    Slow { der x = 1; until period(1 | 1) then Fast; }
                    Fast { der x = 10; until period(1 | 1) then Slow { x = -1; } }
                }
                until period(2 | 2) then Off;
            }
            Off { until period(1 | 1) then On { x = last x + 100; } }
        }
    );
    trace.assert_reacts_at(&[1.0, 2.0, 3.0, 4.0]);
    assert_near!(trace.end.x, 117.0);
}

#[test]
fn in_a_node_until_switches_after_the_step_and_unless_before_it() {
    components!(node M(x: f64) -> f64 {
        init y = 0;
        automaton {
            Low { let y = 0 fby y + 1; until x > 0 then High; }
            High { let y = -1; unless x > 5 then Low; }
        }
        y
    });
    let (mut node, mut twin) = (M::new().unwrap(), Twin::new(TEXT, &[0.0]));
    let outputs = [0.0, 1.0, 1.0, 9.0].map(|x| {
        let y = twin.step(&[x], node.step(x)).unwrap();
        twin.assert_is(&node);
        (y, node.state().mode)
    });
    use MMode::{High, Low};
    assert_eq!(outputs, [(0.0, Low), (1.0, High), (-1.0, High), (0.0, High)]);
}
