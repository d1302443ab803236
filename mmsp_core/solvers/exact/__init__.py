"""The exact methods: `cpsat` and `milp`. They state the rules on their own, and share no code with the
engine.

Start with cpsat.py or milp.py, which hand a model to the loop in search.py. Both models are built from the
`ModelData` of data.py, with the help of records.py and horizon.py. The CP-SAT model is in cp_model.py and the
other cp_ modules, and the MILP in mip_model.py. clash.py uses CP-SAT to name the rules that leave no
schedule.
"""
